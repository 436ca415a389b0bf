import gc
import importlib
import os
import resource
import sys
import time
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from ..errors import InputError, SolverError
from ..pipeline.plan import Plan, read_order, write_receipt
from . import PLAN_VARIABLE


def main(key: str, log: str) -> None:
    """Prints go to the log, which ends with the processor time after the imports, and the memory used."""
    # Searching the libraries for garbage takes a third of a job's start and exit.
    gc.disable()
    order = read_order(key)
    if key in Plan.thaw(Path(os.environ[PLAN_VARIABLE])).forced:
        order["arguments"]["again"] = True
    # Jupyter sets a back end that need not exist here, and Matplotlib would refuse to load.
    os.environ["MPLBACKEND"] = "agg"
    run = importlib.import_module(f".{order['job']}", __package__).run
    gc.freeze()
    gc.enable()
    start = time.process_time()
    with Path(log).open("w", encoding="utf-8", buffering=1) as file, redirect_stdout(file):
        try:
            runs = run(**order["arguments"])
            write_receipt(key, order["outputs"], runs or [])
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
