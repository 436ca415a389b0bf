"""Write a fitted case as YAML, and its tables as CSV."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import yaml

from ..runs.csv_tables import as_csv
from .keys import CASE_FILES
from .period_case import PeriodCase
from .varied_case import Values


class _Dumper(yaml.SafeDumper):
    def represent_mapping(self, tag: str, mapping: Any, flow_style: bool | None = None) -> yaml.MappingNode:
        """Gives each key of a long mapping, such as a demand, a line of its own."""
        return super().represent_mapping(tag, mapping, False if len(mapping) > 4 else flow_style)


def case_texts(case: PeriodCase, values: Values, cautions: list[str]) -> dict[str, str]:
    """Returns the texts of the test period's case and of its tables, by their words in CASE_FILES."""
    start = case.period.t[0]
    comments = [
        f"The fitted kinetic model on the test period, which starts at t = {start:g} s of the data.",
        f"Its ends are the measured ones, so use {CASE_FILES['what_if']} to ask what a change would cause.",
    ]
    texts, tables = {"case": as_yaml(case.keys_in_units(values), comments, cautions)}, case.tables(values)
    for word, axis in (("initial", "x [m]"), ("left", "t [s]"), ("right", "t [s]")):
        table = tables[CASE_FILES[word]]
        rows = np.transpose([table.at, table.density, table.speed]).tolist()
        texts[word] = as_csv([axis, "density [veh/km]", "speed [km/h]"], rows)
    return texts


def as_yaml(keys: Mapping[str, Any], comments: list[str], cautions: list[str]) -> str:
    comments = [
        *comments,
        "The jam density is that of the whole road, which counts as one lane.",
        *(f"Do not rely on this for other traffic: {caution}." for caution in cautions),
    ]
    text = yaml.dump(
        keys, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=200, default_flow_style=None
    )
    return "".join(f"# {line}\n" for line in comments) + text
