"""The state at t = 0 from an exact travelling wave."""

import numpy as np

from ..arrays import Array
from ..cases.initial_spec import ExactWave
from ..cases.mesh import Mesh
from ..closures.equilibria import Closure
from ..errors import MissingWave
from .branches import at_mean, find_branches
from .equations import Equations


def wave_state(spec: ExactWave, closure: Closure, epsilon: float, mesh: Mesh) -> Array:
    equations = Equations(closure, epsilon / (mesh.length / spec.waves))
    branches, note = find_branches(equations)
    waves = [point.wave for branch in branches for point in at_mean(equations, branch, spec.mean)]
    if not waves:
        raise MissingWave(
            f"initial: no ring of {spec.waves} wave(s) has the mean density {spec.mean:g}: {note}"
        )
    wave = (max if spec.pick == "largest" else min)(waves, key=lambda each: each.measures["amplitude"])
    return wave.state(equations, spec.waves * (np.arange(mesh.cells) + 0.5) / mesh.cells % 1)
