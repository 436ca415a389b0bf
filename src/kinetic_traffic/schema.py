"""The JSON schema of a config, for editors. `make schema` writes it to workflow/schemas."""

import json
from typing import Any

from pydantic import BaseModel

from .cases.case import Case
from .closures.named import NAMED_CLOSURES
from .features import FEATURES
from .models.registry import DEFAULT_MODEL
from .pipeline.study import config_keys, config_model, experiment_keys
from .studies.axes import Range
from .studies.experiment import Options

# Pydantic keeps its own names for bounds that follow a validator. With axes, the forms of a union overlap.
_KEYWORDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_KEYWORDS["oneOf"] = "anyOf"
_NUMBER_WITH_UNIT = r"^[-+]?[0-9.]+([eE][-+]?[0-9]+)? *(1?/|[a-zA-Z])"


def config_schema() -> dict[str, Any]:
    """A config's JSON schema, in which each key of a case may be an axis, and quantities take units."""
    schema = _schema_of(config_model(FEATURES))
    definitions = schema["$defs"]
    experiment = _experiment_schema(definitions)
    for key, model in experiment_keys(FEATURES).items():
        switch = (
            [] if any(field.is_required() for field in model.model_fields.values()) else [{"type": "boolean"}]
        )
        forms = [_defined(model, definitions), *switch, {"type": "null"}]
        experiment["properties"][key] = {"description": model.__doc__, "anyOf": forms}
    definitions["Experiment"] = experiment
    items = {"experiments": {"$ref": "#/$defs/Experiment"}}
    items |= {key: _defined(model, definitions) for key, model in config_keys(FEATURES).items()}
    for key, item in items.items():
        schema["properties"][key]["additionalProperties"] = item
    schema["anyOf"] = [{"required": [key]} for key in items]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _experiment_schema(definitions: dict[str, Any]) -> dict[str, Any]:
    case = _schema_of(Case)
    parts = case.pop("$defs")
    for key, names in (("closure", {"enum": list(NAMED_CLOSURES)}), ("model", {"type": "string"})):
        case["properties"][key]["anyOf"] = [names, {"$ref": case["properties"][key].pop("$ref")}]
    types = [part["properties"]["type"]["const"] for part in parts.values() if "type" in part["properties"]]
    for model in (case, *parts.values()):
        model["properties"] = {key: _or_axis(value) for key, value in model["properties"].items()}
        if "type" in model["properties"]:
            own, axis = model["properties"]["type"]["anyOf"]
            axis |= {"items": {"enum": types}, "contains": own}
    case["properties"]["keep"]["default"] = "summary"
    case["properties"] |= _schema_of(Options)["properties"]
    given = [
        {"required": [key], "properties": {key: {"not": {"type": "null"}}}} for key in ("N", "velocities")
    ]
    case["required"].remove("epsilon")
    case["allOf"] = [
        {"anyOf": [{"oneOf": given}, _names_a_model()]},
        {"anyOf": [{"required": ["epsilon"]}, _names_a_model()]},
    ]
    definitions |= parts | {"Range": _schema_of(Range)}
    return case | {"title": "Experiment", "description": "A grid of cases. A list of values makes an axis."}


def _names_a_model() -> dict[str, Any]:
    """Other models than the default may need fewer keys. The schema lists none, so that it fits any."""
    default = {"anyOf": [{"const": DEFAULT_MODEL}, {"type": "array", "contains": {"const": DEFAULT_MODEL}}]}
    return {"required": ["model"], "properties": {"model": {"not": default}}}


def _defined(model: type[BaseModel], definitions: dict[str, Any]) -> dict[str, Any]:
    """Add a model's schema to the definitions, and return a reference to it."""
    schema = _schema_of(model)
    definitions |= schema.pop("$defs", {}) | definitions | {model.__name__: schema}
    return {"$ref": f"#/$defs/{model.__name__}"}


def _allow_units(form: Any, has_unit: bool = False) -> None:
    if isinstance(form, dict):
        has_unit = has_unit or "x-unit" in form
        if has_unit and form.get("type") == "number":
            form |= {"type": ["number", "string"], "pattern": _NUMBER_WITH_UNIT}
        form = list(form.values())
    if isinstance(form, list):
        for part in form:
            _allow_units(part, has_unit)


def _schema_of(model: type[BaseModel]) -> dict[str, Any]:
    text = json.dumps(model.model_json_schema())
    for ours, standard in _KEYWORDS.items():
        text = text.replace(f'"{ours}":', f'"{standard}":')
    _allow_units(schema := json.loads(text))
    return schema


def _forms(value: dict[str, Any]) -> list[dict[str, Any]]:
    return [form for each in value["anyOf"] for form in _forms(each)] if "anyOf" in value else [value]


def _or_axis(value: dict[str, Any]) -> dict[str, Any]:
    notes = {key: value.pop(key) for key in ("description", "default") if key in value}
    value.pop("title", None)
    for form in _forms(value):
        if isinstance(form.get("additionalProperties"), dict):  # items with names of the user's choice
            form["additionalProperties"] = _or_axis(form["additionalProperties"])
    forms = [value, {"type": "array", "items": value, "minItems": 1}]
    if any(form.get("type") in ("number", "integer", ["number", "string"]) for form in _forms(value)):
        forms.append({"$ref": "#/$defs/Range"})
    return notes | {"anyOf": forms}


def schema_text() -> str:
    """The schema as JSON with one line per key, which keeps the file short and its changes readable."""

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
