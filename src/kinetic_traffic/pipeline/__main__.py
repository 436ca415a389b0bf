"""`python -m kinetic_traffic.pipeline KEY LOG` carries out one step of a frozen plan.

The step's order names a function and holds its arguments. So users' text never reaches a shell, and a batch
of any size fits on the command line. Snakemake's `script:` would do the same, but fails if the path of Python
has a space.
"""

import gc
import json
import os
import resource
import sys
import time
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from ..errors import InputError, SolverError
from ..fingerprints import function_named
from .job import JobResult
from .receipts import PLAN_VARIABLE, read_order, write_receipt


def main(key: str, log: str) -> None:
    """Carry out one step. Prints go to the log, which ends with the processor time and memory used."""
    # Searching the libraries for garbage takes a third of a job's start and exit.
    gc.disable()
    order = read_order(key)
    if key in json.loads(Path(os.environ[PLAN_VARIABLE]).read_bytes())["forced"]:
        order["arguments"]["again"] = True
    # Jupyter sets a back end that need not exist here, and Matplotlib would refuse to load.
    os.environ["MPLBACKEND"] = "agg"
    run = function_named(order["function"])
    gc.freeze()
    gc.enable()
    start = time.process_time()
    with Path(log).open("w", encoding="utf-8", buffering=1) as file, redirect_stdout(file):
        try:
            result = run(**order["arguments"])
            write_receipt(key, order["outputs"], result or JobResult())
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
