"""The JSON schema of a config, for editors. `make schema` writes it to workflow/schemas."""

import json
from typing import Any

from pydantic import BaseModel

from .cases.case import Case
from .cases.road import KINDS
from .fits.keys import Fit
from .model.named import NAMED_CLOSURES
from .pipeline.study import Config
from .studies.experiment import Options
from .studies.grid import Range

# Pydantic keeps its own names for bounds that follow a validator. With axes, the forms of a union overlap.
_KEYWORDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_KEYWORDS["oneOf"] = "anyOf"
_WITH_UNITS = {keys[-1] for keys in KINDS} | {"linspace", "geomspace", "tolerance"}


def config_schema() -> dict[str, Any]:
    """The models' own schemas, with every key of a case widened to an axis, and quantities to units."""
    schema, case, options, fit = _schema_of(Config), _schema_of(Case), _schema_of(Options), _schema_of(Fit)
    parts, ranges = case.pop("$defs"), _schema_of(Range)
    for model in (case, ranges, *parts.values(), options["$defs"]["Trace"]):
        for key in model["properties"].keys() & _WITH_UNITS:
            _allow_units(model["properties"][key])
    closure = case["properties"]["closure"]
    closure["anyOf"] = [{"enum": list(NAMED_CLOSURES)}, {"$ref": closure.pop("$ref")}]
    for form in (
        parts["ClosureSpec"]["properties"]["parameters"],
        parts["Profile"]["properties"]["parameters"]["anyOf"][0],
    ):
        form["additionalProperties"] = _or_axis(form["additionalProperties"])
    types = [
        model["properties"]["type"]["const"] for model in parts.values() if "type" in model["properties"]
    ]
    for model in (case, *parts.values()):
        model["properties"] = {key: _or_axis(value) for key, value in model["properties"].items()}
        if "type" in model["properties"]:
            own, axis = model["properties"]["type"]["anyOf"]
            axis |= {"items": {"enum": types}, "contains": own}
    case["properties"]["keep"]["default"] = "summary"
    case["properties"] |= options["properties"]
    case |= {"title": "Experiment", "description": "A grid of cases. A list of values makes an axis."}
    given = [
        {"required": [key], "properties": {key: {"not": {"type": "null"}}}} for key in ("N", "velocities")
    ]
    case["oneOf"] = given
    sources = fit.pop("$defs")
    for name in ("Data", "Source"):
        sources[name]["type"] = ["object", "string"]
    for key, name in (("experiments", "Experiment"), ("fits", "Fit")):
        schema["properties"][key]["additionalProperties"] = {"$ref": f"#/$defs/{name}"}
    schema["anyOf"] = [{"required": ["experiments"]}, {"required": ["fits"]}]
    schema["$defs"] |= parts | options["$defs"] | sources | {"Experiment": case, "Fit": fit, "Range": ranges}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _allow_units(form: Any) -> None:
    if isinstance(form, dict) and form.get("type") == "number":
        form |= {"type": ["number", "string"], "pattern": r"^[-+]?[0-9.]+([eE][-+]?[0-9]+)? *(1?/|[a-zA-Z])"}
    for part in form.values() if isinstance(form, dict) else form if isinstance(form, list) else ():
        _allow_units(part)


def _schema_of(model: type[BaseModel]) -> dict[str, Any]:
    text = json.dumps(model.model_json_schema())
    for ours, standard in _KEYWORDS.items():
        text = text.replace(f'"{ours}":', f'"{standard}":')
    return json.loads(text)


def _or_axis(value: dict[str, Any]) -> dict[str, Any]:
    notes = {key: value.pop(key) for key in ("description", "default") if key in value}
    value.pop("title", None)
    forms = [value, {"type": "array", "items": value, "minItems": 1}]
    if any(
        form.get("type") in ("number", "integer", ["number", "string"])
        for form in value.get("anyOf", [value])
    ):
        forms.append({"$ref": "#/$defs/Range"})
    return notes | {"anyOf": forms}


def schema_text() -> str:
    """One line per key of a model, which keeps the generated file short and its changes readable."""

    def lines(value: Any, depth: int, names: bool) -> str:
        if not isinstance(value, dict):
            return json.dumps(value)
        items = [
            f"{json.dumps(key)}: "
            + (json.dumps(item) if names else lines(item, depth + 1, key == "properties"))
            for key, item in value.items()
        ]
        indent = "\n" + "  " * depth
        return "{" + ",".join(indent + "  " + item for item in items) + indent + "}"

    return lines(config_schema(), 0, False) + "\n"


if __name__ == "__main__":
    print(schema_text(), end="")
