"""Writes docs/keys.md and docs/variables.md from the declarations in the code."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from kinetic_traffic.cases import bottleneck_keys, closure_spec, demand, initial_spec, model_spec
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.detectors import Detectors
from kinetic_traffic.cases.ends import Ends
from kinetic_traffic.features import FEATURES
from kinetic_traffic.fits.judging import FIT_VARIABLES
from kinetic_traffic.fits.keys import Fit
from kinetic_traffic.maps.keys import Trace
from kinetic_traffic.measured.field import FIELD_VARIABLES
from kinetic_traffic.measured.keys import Data, Source
from kinetic_traffic.outcomes.thresholds import OutcomeRule
from kinetic_traffic.pipeline.study import config_keys, config_model, experiment_keys
from kinetic_traffic.reading.declarations import NO_AXIS, Declaration, declaration_of
from kinetic_traffic.reading.road import Road
from kinetic_traffic.reading.shown import Show
from kinetic_traffic.real_waves.keys import MeasuredRoad
from kinetic_traffic.replays.keys import Replay
from kinetic_traffic.runs import variables
from kinetic_traffic.studies.axes import Range
from kinetic_traffic.studies.experiment import Options
from kinetic_traffic.tables import table_keys
from kinetic_traffic.waves import branch_dataset
from kinetic_traffic.waves.keys import TravellingWaves

Model = type[BaseModel]

DOCS = Path(__file__).parents[1]
NOTICE = "<!-- Written by `make schema`. Change the declarations in the code, and not this page. -->"

# The title of each model's section, in the order of the page. The keys of a case can be axes.
OF_CASES: dict[Model, str] = {
    Case: "Case",
    model_spec.ModelSpec: "Model",
    closure_spec.ClosureSpec: "Closure",
    closure_spec.Blend: "Blend",
    initial_spec.InitialKeys: "Initial data",
    initial_spec.Uniform: "Uniform",
    initial_spec.Sine: "Sine",
    initial_spec.Noise: "Noise",
    initial_spec.Profile: "Formula",
    initial_spec.Riemann: "Riemann",
    initial_spec.ExactWave: "Wave",
    initial_spec.File: "File",
    initial_spec.Moments: "State",
    Road: "Road",
    Show: "Show",
    Ends: "Ends",
    demand.DemandEnd: "Demand",
    demand.DemandNoise: "Demand noise",
    bottleneck_keys.SectionKeys: "Section",
    bottleneck_keys.RestrictionKeys: "Restriction",
    bottleneck_keys.RampKeys: "Ramp",
    bottleneck_keys.MeterKeys: "Meter",
    bottleneck_keys.SignalKeys: "Signal",
    Detectors: "Detectors",
    table_keys.Tables: "Table",
    table_keys.TableKeys: "Reading a table",
    table_keys.TableFile: "One of several files",
    table_keys.LanePosition: "Position of a lane",
}
SECTIONS: dict[Model, str] = OF_CASES | {
    config_model(FEATURES): "Config",
    Options: "Experiment",
    Range: "Range",
    Trace: "Trace",
    TravellingWaves: "Travelling waves",
    OutcomeRule: "Outcome rule",
    Fit: "Fit",
    Replay: "Replay",
    MeasuredRoad: "Measured road",
    Data: "Data",
    Source: "Source",
}
ITEMS: dict[str, Model] = {"experiments": Options, **config_keys(FEATURES)}  # of a config, by name

KEYS_INTRO = """\
[Writing a config](config.md) shows how to use these keys. A file for `solve` holds one [case](#case), and a
file for `run` holds a [config](#config).

*Unit* is the kind of [unit](config.md#units) that a value takes. In an experiment, a list makes any key of a
case but `name`, `start` and `show` an [axis](config.md#axes). A key marked *A list* needs a list of lists."""
VARIABLES_INTRO = """\
[Outputs and Python](outputs.md) says which files hold these variables. The units hold for a case with a
`road`. Without one, all values are scaled. Brackets hold a variable's dimensions in a summary, beside the
axes."""


def keys_page() -> str:
    return _page("Keys", KEYS_INTRO, [_keys_section(model) for model in SECTIONS])


def _keys_section(model: Model) -> str:
    bases = [base for base in _with_sections(model) if base is not model]
    inherited = {name for base in bases for name in base.model_fields}
    rows, text = [], [_one_line(model.__doc__)]
    for name, field in model.model_fields.items():
        key = field.alias or name
        declared = declaration_of(model).below(key, {})
        if key == "type":
            text.insert(0, f"With `type: {get_args(field.annotation)[0]}` in `initial`.")
        elif name not in inherited:
            rows.append(_key_row(model, key, field, declared))
    if model is Options:
        rows += [
            {"Key": f"`{key}`", "Meaning": f"{_one_line(part.__doc__)} See {_link(part)}."}
            for key, part in experiment_keys(FEATURES).items()
        ]
    if bases and bases != [initial_spec.InitialKeys]:  # its own section says that every type has its keys
        text.append(f"It also takes the keys of {_listed([_link(base) for base in bases], 'and')}.")
    return f"## {SECTIONS[model]}\n\n{' '.join(text)}\n\n{_table(rows)}"


def _key_row(model: Model, key: str, field: FieldInfo, declared: Declaration) -> dict[str, str]:
    if not field.description:
        raise ValueError(f"{model.__name__}.{key} has no docstring")
    meaning, _, default = _one_line(field.description).partition(" Default: ")
    parts = list(_with_items(declared.parts))
    words = [f"`{part}`" for part in dict.fromkeys(filter(_is_word, parts))] if Literal in parts else []
    if not all(word in meaning for word in words):
        meaning += f" It may be {_listed(words, 'or')}."
    inner = [ITEMS[key]] if key in ITEMS else [part for part in parts if _is_model(part)]
    if links := list(dict.fromkeys(map(_link, inner))):
        meaning += f" See {_listed(links, 'and')}."
    if model in OF_CASES and key != "name" and NO_AXIS not in declared.parts and not declared.is_axis([1]):
        meaning += " *A list.*"
    if unit := Declaration(parts).unit:
        meaning += f" *Unit:* {unit.kind}."
    if field.is_required() and not default:
        meaning += " *Required.*"
    elif default := default.removesuffix(".") or _default(field):
        meaning += f" *Default:* {default}."
    return {"Key": f"`{key}`", "Meaning": meaning}


def _with_items(parts: Sequence[Any]) -> Iterator[Any]:
    """With the types of the items of any mapping among them."""
    for part in parts:
        yield part
        if get_origin(part) is dict:
            yield from Declaration([part]).below("any name", {}).parts


def _is_word(part: Any) -> bool:
    return isinstance(part, str)


def _is_model(part: Any) -> bool:
    return isinstance(part, type) and issubclass(part, BaseModel)


def _link(model: Model) -> str:
    """A model that adds no key has the section of its base."""
    titled = _with_sections(model)
    if {name for each in titled for name in each.model_fields} != model.model_fields.keys():
        raise ValueError(f"{model.__name__} needs a title in SECTIONS")
    title = SECTIONS[titled[0]]
    return f"[{title}](#{title.lower().replace(' ', '-')})"


def _with_sections(model: Model) -> list[Model]:
    """Of the model and its bases, nearest first."""
    return [each for each in model.__mro__ if issubclass(each, BaseModel) and each in SECTIONS]


def _default(field: FieldInfo) -> str:
    value = field.default
    if field.default_factory or value in (None, (), "") or isinstance(value, BaseModel):
        return ""
    return f"`{_as_yaml(value)}`"


def _as_yaml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def variables_page() -> str:
    def of(whose: str) -> dict[str, variables.Variable]:
        return {name: each for name, each in variables.IN_SUMMARIES.items() if each.summary_of == whose}

    groups = {
        "Only in a run": variables.OF_RUNS,
        "In every summary": of("all"),
        "In the summary of a ring": of("rings"),
        "In a corridor's run and summary": of("corridors"),
        "Likewise, with a `road`": of("roads"),
        "With detectors": of("detectors"),
        "Only in linear theory": variables.OF_THEORY,
        "Exact waves": branch_dataset.SCALARS,
        "A measured field": FIELD_VARIABLES,
        "A fit": FIT_VARIABLES,
        "Coordinates": variables.COORDINATES,
    }
    sections = [f"## {title}\n\n{_variables_table(group)}" for title, group in groups.items()]
    return _page("Variables", VARIABLES_INTRO, sections)


def _variables_table(group: Mapping[str, variables.Variable]) -> str:
    return _table(
        [
            {
                "Variable": f"`{name}({', '.join(each.along)})`" if each.along else f"`{name}`",
                "Meaning": each.long_name,
                "Unit": variables.UNIT_OF_KIND[each.kind] if each.kind else "",
            }
            for name, each in group.items()
        ]
    )


def _page(title: str, intro: str, sections: Sequence[str]) -> str:
    return "\n\n".join([f"# {title}", NOTICE, intro, *map(str.strip, sections)]) + "\n"


def _table(rows: Sequence[Mapping[str, str]]) -> str:
    """Without the columns that are empty."""
    if not rows:
        return ""
    columns = [name for name in rows[0] if any(row.get(name) for row in rows)]
    cells = [columns, *([row.get(name, "").replace("|", r"\|") for name in columns] for row in rows)]
    header, *body = ("| " + " | ".join(line) + " |" for line in cells)
    return "\n".join([header, "|---" * len(columns) + "|", *body])


def _listed(items: Sequence[str], word: str) -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]


def _one_line(text: str | None) -> str:
    return re.sub(r"\s+", " ", text or "").strip()


PAGES = {DOCS / "keys.md": keys_page, DOCS / "variables.md": variables_page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), encoding="utf-8")
