"""The traffic models, each with its solver."""

from typing import NamedTuple, TypeAlias

from ..models.kinetic.solver import Simulation
from ..models.macroscopic.solver import ARZSimulation, LWRSimulation

AnySimulation: TypeAlias = Simulation | LWRSimulation


class TrafficModel(NamedTuple):
    name: str
    has_velocities: bool  # if not, it takes only F from a closure
    has_epsilon: bool
    simulation: type[AnySimulation]


KINETIC = TrafficModel("kinetic", True, True, Simulation)
LWR = TrafficModel("LWR", False, False, LWRSimulation)
ARZ = TrafficModel("ARZ", False, True, ARZSimulation)
MODELS = {model.name: model for model in (KINETIC, LWR, ARZ)}
