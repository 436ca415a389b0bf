"""The list of models."""

from functools import cache

from ..fingerprints import function_named
from .model import Model

# Classes are named as text, so that the name of a run depends on the code of its own model alone.
MODELS = {
    "kinetic": "models.kinetic.model:Kinetic",
    "LWR": "models.macroscopic.model:LWR",
    "ARZ": "models.macroscopic.model:ARZ",
    "PW": "models.payne_whitham:PayneWhitham",
}
DEFAULT_MODEL = "kinetic"


def model_class(name: str) -> type[Model]:
    return _loaded(MODELS[name])


@cache
def _loaded(text: str) -> type[Model]:
    return function_named(text)
