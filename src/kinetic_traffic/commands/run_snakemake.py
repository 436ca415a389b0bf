"""The process in which `run` starts Snakemake. Its arguments are the config, or "", and Snakemake's own."""

import signal
import sys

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


if __name__ == "__main__":
    for each in signals_to_heed():
        signal.signal(each, _interrupt_once)
    try:
        sys.exit(0 if main(*sys.argv[1:]) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
