"""A matrix per quantity, placed by its labels or by `dx` and `dt`."""

from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..reading.quantities import split_quantity
from ..reading.units import UNITS, asking_for
from ..tables.file_traffic import FileTraffic, traffic_of
from ..tables.matrix import read_matrix
from ..tables.table_keys import KINDS, NAMES, TableFile
from ..tables.table_rows import Column, Written, ceiling_of, is_in_stretch, label_of
from ..tables.traffic_table import about
from .keys import Data
from .retrieval import local_file


def read_matrices(data: Data) -> list[FileTraffic]:
    keys, files, shapes = TableFile().within(data), [], set()
    for quantity, source in data.matrices.items():
        path, name = local_file(source), source.url or str(source.path)
        with about(name):
            matrix = read_matrix(path, data.sheet, data.decimal, ceiling_of(quantity, _unit(data, quantity)))
            limits.require_at_most(limits.FIELD_VALUES, matrix.values.size, "positions * times")
            values, places, times = matrix.values, matrix.row_labels, matrix.column_labels
            if data.rows == "time":
                values, places, times = values.T, times, places
            shapes.add(values.shape[::-1])
            if len(shapes) > 1 and (data.dx or data.dt):
                raise ValueError(f"the matrices differ in shape: {sorted(shapes)}, as times by positions")
            written = _as_rows(data, keys, quantity, values, places, times)
            written.notes += matrix.notes
            files.append(traffic_of(written, name, keys, "xt", None))
    return files


def _as_rows(data: Data, keys: TableFile, quantity: str, values: Any, places: Any, times: Any) -> Written:
    """A matrix values[position, time] as a long table. Its line numbers count the matrix's cells."""
    kind, unit = KINDS[quantity], _unit(data, quantity)
    if not unit:
        raise ValueError(f"a matrix needs its unit; {asking_for({kind: kind})}")
    if data.positions and places is None:
        raise ValueError("`positions` needs a matrix whose labels name the stations")
    if data.positions:
        place = {"station": Column(pd.Categorical(places), "", "labels")}
    else:
        place = {"x": _axis("x", places, len(values), data.dx, _unit(data, "x"))}
    time = _axis("t", times, values.shape[1], data.dt, _unit(data, "t"))
    kept = np.flatnonzero(is_in_stretch(place, keys, True, len(values)))
    if not len(kept):
        raise ValueError("none of its positions is kept by `stretch` and `positions`")
    row, column = np.repeat(kept, values.shape[1]), np.tile(np.arange(values.shape[1]), len(kept))
    columns = {name: each._replace(values=each.values[row]) for name, each in place.items()}
    columns["t"] = time._replace(values=time.values[column])
    columns[quantity] = Column(values[kept].ravel(), unit, kind)
    usable = {name for meaning in KINDS for name in NAMES[meaning]}
    stations = set(places) if data.positions else set()
    return Written(columns, np.arange(1, len(row) + 1), [], "it is a matrix", usable, stations)


def _unit(data: Data, meaning: str) -> str:
    return next((unit for name, unit in (data.units or {}).items() if name.casefold() in NAMES[meaning]), "")


def _axis(name: str, labels: list[str] | None, count: int, step: float | None, unit: str) -> Column:
    labelled = None if labels is None else _labelled(name, labels, unit)
    if step is None:
        if labelled is None:
            raise ValueError(f"has no labels for {name}, so it needs its spacing, `d{name}`")
        if not (labelled.is_text or labelled.unit):
            raise ValueError(
                f"its labels for {name} have no unit; {asking_for({name: KINDS[name]})}, "
                f"or give `d{name}` if they only number the cells"
            )
        return labelled
    if labelled and not labelled.is_text:
        _require_spacing(name, labelled, step)
    return Column(np.arange(count) * step, UNITS[KINDS[name]], f"d{name}")


def _labelled(name: str, labels: list[str], unit: str) -> Column:
    numbers = [label_of(label) for label in labels]
    if all(isinstance(number, float) for number in numbers):
        return Column(np.array(numbers), unit, "labels")
    quantities = [None if ":" in label or label.count("-") > 1 else split_quantity(label) for label in labels]
    parts = [each for each in quantities if each]
    if len(parts) == len(labels) and len({each[1] for each in parts}) == 1:
        return Column(np.array([each[0] for each in parts]), unit or parts[0][1], "labels")
    return Column(pd.Categorical(labels), unit, "labels")


def _require_spacing(name: str, labels: Column, step: float) -> None:
    steps = np.diff(labels.values)
    if (steps == 1).all() and labels.values[0] in (0, 1):  # they may only number the cells
        return
    spacing = step / labels.parsed_unit(KINDS[name]).factor if labels.unit else steps.mean()
    if not np.allclose(steps, spacing, rtol=0.01):
        raise ValueError(f"its labels for {name} are not `d{name}` apart; leave out that key to use them")
