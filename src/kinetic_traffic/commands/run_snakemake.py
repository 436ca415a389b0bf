"""The process in which `run` starts Snakemake, and which stops with its jobs once `run` lets go or dies.

Its arguments are the descriptor of a pipe whose other end `run` holds, the config or "", and Snakemake's own.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def main(config: str, *words: str) -> bool:
    """Run Snakemake. Our options are added after it has read its own, so none of a profile's is lost."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception
    from snakemake.utils import available_cpu_count

    try:
        parser, options = parse_args(list(words))
        if config:  # by this route Snakemake's own reader, which can run Python, never sees the file
            options.config = [f"file={config}", *(options.config or [])]
        if options.cores is None and options.jobs is None and options.executor in (None, "local"):
            options.cores = available_cpu_count()
        return args_to_api(options, parser)
    except Exception as error:
        print_exception(error)
        return False


def signals_to_heed() -> list[signal.Signals]:
    """The signals that stop a run. Under `nohup` a hang-up stays ignored."""
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return [each for each in STOP_SIGNALS if not (under_nohup and each == signal.SIGHUP)]


def _interrupt_once(*_: object) -> None:
    """Interrupt Snakemake and ignore further signals, so that it can cancel its jobs and lift its lock."""
    for each in STOP_SIGNALS:
        signal.signal(each, lambda *_: None)
    raise KeyboardInterrupt


@contextmanager
def _stopped_when_closed(pipe: int) -> Iterator[None]:
    """Interrupt the block and end its local jobs as soon as the pipe's other end closes."""
    has_ended, stopping = threading.Event(), threading.Lock()

    def watch() -> None:
        os.read(pipe, 1)
        with stopping:
            _stop(has_ended)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()
        stopping.acquire()  # a stop that has begun must finish, and none begins later


def _stop(has_ended: threading.Event) -> None:
    """Interrupt Snakemake and end its local jobs. It cancels those on a cluster itself."""
    import psutil

    snakemake = psutil.Process()
    jobs = snakemake.children(recursive=True)
    snakemake.send_signal(signal.SIGINT)
    while jobs or not has_ended.is_set():
        for job in jobs:
            with suppress(psutil.NoSuchProcess):
                job.send_signal(signal.SIGINT)  # on which it deletes its unfinished file
        has_ended.wait(2)
        for job in jobs:
            with suppress(psutil.NoSuchProcess):
                job.kill()
        # One of our jobs may have started meanwhile. Other new processes, such as scancel, must finish.
        jobs = []
        for job in snakemake.children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if any(word.startswith("kinetic_traffic.") for word in job.cmdline()):
                    jobs.append(job)


if __name__ == "__main__":
    for each in signals_to_heed():
        signal.signal(each, _interrupt_once)
    try:
        with _stopped_when_closed(int(sys.argv[1])):
            sys.exit(0 if main(*sys.argv[2:]) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
