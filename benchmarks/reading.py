"""Time and memory for large and awkward data files: `make benchmark-reading`.

Each file is read by `read_field` and by pandas, each in a process of its own under a cap of 4 GB.
They take turns, and each process reads three times. Times are the best of all, in processor seconds, so
imports do not count. Memory is the process's peak.
"""

import multiprocessing
import resource
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

import kinetic_traffic as kt

CAP = 4 * 2**30
TURNS = 3
TITLES = ["t [s]", "x [m]", "density [veh/km]", "speed [km/h]"]


def field(times: int, positions: int) -> pd.DataFrame:
    random, rows = np.random.default_rng(0), times * positions
    t, x = np.divmod(np.arange(rows), positions)
    columns = [t, x, random.integers(10, 99, rows), random.integers(100, 999, rows) / 10]
    return pd.DataFrame(dict(zip(TITLES, columns, strict=True)))


def large_csv(folder: Path) -> dict[str, Any]:
    field(36_000, 100).to_csv(folder / "field.csv", index=False)
    return {"path": folder / "field.csv"}


def workbook(times: int) -> Any:
    book = openpyxl.Workbook()
    for row in [TITLES, *field(times, 10).to_numpy().tolist()]:
        book.active.append(row)
    return book


def far_format(folder: Path) -> dict[str, Any]:
    book = workbook(10)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(folder / "format.xlsx")
    return {"path": folder / "format.xlsx"}


def far_note(folder: Path) -> dict[str, Any]:
    book = workbook(3000)
    book.active["XFD1"] = "a note"
    book.save(folder / "note.xlsx")
    return {"path": folder / "note.xlsx"}


def district(folder: Path) -> dict[str, Any]:
    """A month of 1,000 stations, every five minutes. One morning on 10 km is kept."""
    path, day = folder / "district.csv", field(288, 1000)
    clock = pd.date_range("2024-05-01", periods=288, freq="5min").strftime(" %H:%M:%S").to_numpy()
    day = day.assign(**{"t [s]": "DATE" + clock[day["t [s]"]], "x [m]": day["x [m]"] * 500, "road": "I5-N"})
    text = day.to_csv(index=False, header=False)
    with path.open("w") as file:
        file.write(",".join(["timestamp", *day.columns[1:]]) + "\n")
        file.writelines(text.replace("DATE", f"2024-05-{number:02}") for number in range(1, 32))
    return {"path": path, "stretch": ["100 km", "110 km"], "period": ["2024-05-13 06:00", "2024-05-13 10:00"]}


def with_pandas(data: dict[str, Any]) -> Any:
    return pd.read_csv(data["path"])


def with_ours(data: dict[str, Any]) -> Any:
    with warnings.catch_warnings(action="ignore"):  # random traffic raises doubts
        return kt.read_field(data)


def cost(read: Callable[[dict[str, Any]], Any], data: dict[str, Any]) -> tuple[float, float]:
    """Seconds and MB."""
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    seconds = []
    for _ in range(3):
        start = time.process_time()
        read(data)
        seconds.append(time.process_time() - start)
    status = Path("/proc/self/status").read_text()  # getrusage would count the parent's peak too
    return min(seconds), int(status.split("VmHWM:")[1].split()[0]) / 1024


def apart(read: Callable[[dict[str, Any]], Any], data: dict[str, Any]) -> tuple[float, float]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(cost, (read, data))


def in_turns(readers: list[Any], data: dict[str, Any]) -> dict[Any, tuple[float, float]]:
    """Each reader's best time and its highest peak of memory."""
    seconds, memory = np.transpose([[apart(read, data) for read in readers] for _ in range(TURNS)])
    return {read: (seconds[i].min(), memory[i].max()) for i, read in enumerate(readers)}


def main() -> None:
    files = {
        "CSV of 3.6 million rows": large_csv,
        "Workbook with a format at XFD1048576": far_format,
        "Workbook of 30,000 rows, a note in XFD1": far_note,
        "A month of a district, one morning kept": district,
    }
    for name, write in files.items():
        with tempfile.TemporaryDirectory() as folder:
            data = write(Path(folder))
            readers = [with_ours, with_pandas] if data["path"].suffix == ".csv" else [with_ours]
            costs = in_turns(readers, data)
            seconds, memory = costs[with_ours]
            line = f"{name} ({data['path'].stat().st_size / 1e6:.3g} MB): {seconds:.2f} s, {memory:.0f} MB"
            if with_pandas in costs:
                their_seconds, their_memory = costs[with_pandas]
                line += f"; {seconds / their_seconds:.2f} times the time of pandas.read_csv"
                line += f" and {memory / their_memory:.2f} times its memory"
            print(line, flush=True)


if __name__ == "__main__":
    main()
