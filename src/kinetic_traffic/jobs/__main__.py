import gc
import importlib
import json
import resource
import sys
import time
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from ..errors import InputError, SolverError


def main(name: str, order: str, log: str) -> None:
    """Prints go to the log, which ends with the processor time after the imports, and the memory used."""
    arguments = json.loads(Path(order).read_text(encoding="utf-8"))
    arguments.pop("code", None)  # a hash of the job's source, there to make the order change with it
    # Searching the libraries for garbage takes a third of a job's start and exit.
    gc.disable()
    run = importlib.import_module(f".{name}", __package__).run
    gc.freeze()
    gc.enable()
    start = time.process_time()
    with Path(log).open("w", encoding="utf-8", buffering=1) as file, redirect_stdout(file):
        try:
            run(**arguments)
        except Exception:
            traceback.print_exc(file=file)
            raise
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
            20 if sys.platform == "darwin" else 10
        )
        print(f"worked {time.process_time() - start:.2f} s, peak memory {peak:.0f} MB")
    gc.freeze()


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except (InputError, SolverError, OSError) as error:
        sys.exit(f"error: {error}")
