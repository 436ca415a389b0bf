"""A server that has imported the libraries and nothing of ours, and forks a process for each job.

`job_server.py serve SOCKET` runs until its standard input ends. `job_server.py ask SOCKET KEY LOG` does what
`python -m kinetic_traffic.pipeline KEY LOG` does: in its folder and environment, with its output and status.
"""

import gc
import importlib
import marshal
import os
import runpy
import select
import signal
import socket
import sys

LIBRARIES = """matplotlib.backends.backend_agg matplotlib.backends.backend_pdf netCDF4 numba pydantic.main
scipy.integrate scipy.optimize scipy.signal seaborn xarray yaml""".split()  # noqa: SIM905


def ask(address, *arguments):
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"."], [1, 2])
        server.sendall(marshal.dumps((os.getcwd(), dict(os.environ), arguments)))  # noqa: PTH109
        server.shutdown(socket.SHUT_WR)
        return server.recv(1)[0]


def serve(address):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        os.close(1)  # which tells whoever started us that jobs may come
        os.open(os.devnull, os.O_WRONLY)
        for library in LIBRARIES:
            importlib.import_module(library)
        gc.freeze()
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that nobody need wait for the children
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as client:
                if not os.fork():
                    return _answer(client)


def _answer(client):
    """The job ends as any Python program does, while its parent waits to pass on the status."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if job := os.fork():
        client.send(bytes([os.waitstatus_to_exitcode(os.waitpid(job, 0)[1]) % 256]))
        os._exit(0)
    for number, output in enumerate(socket.recv_fds(client, 1, 2)[1], start=1):
        os.dup2(output, number)
    with client.makefile("rb") as request:
        folder, env, sys.argv[1:] = marshal.loads(request.read())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    sys.path[:0] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
    runpy.run_module("kinetic_traffic.pipeline", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    sys.exit({"ask": ask, "serve": serve}[sys.argv[1]](*sys.argv[2:]))
