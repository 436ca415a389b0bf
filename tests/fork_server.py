"""A server that has imported some libraries and hashed our code, and forks a process for each request.

`fork_server.py serve SOCKET LIBRARY...` runs until its standard input ends.
`fork_server.py ask SOCKET MODULE ...` does what `python -m MODULE ...` does: in its folder and environment,
with its output and exit status.
"""

import gc
import importlib
import marshal
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
from pathlib import Path


def ask(address, *arguments):
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"."], [1, 2])
        server.sendall(marshal.dumps((str(Path.cwd()), dict(os.environ), arguments)))
        server.shutdown(socket.SHUT_WR)
        return server.recv(1)[0]


def serve(address, *libraries):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        os.close(1)  # which tells whoever started us that requests may come
        os.open(os.devnull, os.O_WRONLY)
        for library in libraries:
            importlib.import_module(library)
        _hash_our_code()
        gc.freeze()
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that nobody need wait for the children
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as client:
                if not os.fork():
                    return _answer(client)


def _hash_our_code():
    """Each module's hash is then remembered. Of our code this imports only what does the hashing."""
    from kinetic_traffic import fingerprints

    package = Path(fingerprints.__file__).parent
    files = (path.relative_to(package) for path in package.rglob("[a-z]*.py"))
    modules = [".".join(path.with_suffix("").parts) for path in files]
    fingerprints.code_hash(*modules)
    fingerprints.numbers_hash(*modules)


def _answer(client):
    """The program ends as any Python program does, while its parent waits to pass on the status."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if program := os.fork():
        client.send(bytes([os.waitstatus_to_exitcode(os.waitpid(program, 0)[1]) % 256]))
        os._exit(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for number, output in enumerate(socket.recv_fds(client, 1, 2)[1], start=1):
        os.dup2(output, number)
    with client.makefile("rb") as request:
        folder, env, (module, *sys.argv[1:]) = marshal.loads(request.read())
    if env.get("PYTHONPATH") != os.environ.get("PYTHONPATH"):  # which may lead to an edited copy of our code
        sys.path[:0] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
        for name in [name for name in sys.modules if name.startswith("kinetic_traffic")]:
            del sys.modules[name]
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    if "FORK_JOBS_BY" in env:
        subprocess.Popen = _ForkingJobs
    runpy.run_module(module, run_name="__main__", alter_sys=True)


class _ForkingJobs(subprocess.Popen):
    """Sends the shell commands of our jobs to another server."""

    def __init__(self, args, *more, **options):
        if isinstance(args, str):
            job = "kinetic_traffic.pipeline"
            args = args.replace(f"-P -m {job}", f"{os.environ['FORK_JOBS_BY']} {job}")
        super().__init__(args, *more, **options)


if __name__ == "__main__":
    sys.exit({"ask": ask, "serve": serve}[sys.argv[1]](*sys.argv[2:]))
