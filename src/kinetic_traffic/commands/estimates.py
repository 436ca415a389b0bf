"""What `kinetic-traffic check` says of a study before it starts."""

import math
from collections.abc import Sequence

from ..cases.case import Case
from ..cases.cell_ladder import cells_for_epsilon
from ..cases.initial_state import density_range
from ..cases.wave_cells import cells_for_waves, may_queue
from ..outcomes.regimes import is_too_coarse
from ..outcomes.ring import ring_of
from ..pipeline.plan import Step
from ..runs.corridor_lines import coarse_for_waves
from ..runs.identity import run_id
from ..studies import costs


def estimate(parts: Sequence[Step]) -> str:
    """The number of runs in these steps, their time and disk, in words. A shared run counts once."""
    grid = {run_id(case): case for step in parts if not step.after for case in step.runs}.values()
    further = [case for step in parts if step.after for case in step.runs]
    seconds = sum(map(costs.seconds, [*grid, *further])) + sum(
        step.seconds for step in parts if not step.runs
    )
    megabytes = sum(map(costs.disk_bytes, [*grid, *further])) / 1e6
    runs = f"{len(grid):,} run" + ("s" if len(grid) > 1 else "")
    if further:
        runs += f" and about {len(further):,} to trace boundaries"
    return (
        f"{runs}, about {duration(seconds)} of solving on one core and {max(megabytes, 0.1):,.1f} MB of disk"
    )


def duration(seconds: float) -> str:
    return f"{seconds / 3600:,.1f} h" if seconds > 7200 else f"{max(seconds, 0.1):.1f} s"


def warning_of_coarse_cells(cases: Sequence[Case]) -> str | None:
    rings = [case.on_cells(case.ladder[-1]) for case in cases if case.is_plain_ring]
    coarse = [case for case in rings if is_too_coarse(ring_of(case), *density_range(case.start))]
    in_queues = coarse_for_waves(cases, [_cells_for_likely_waves(case) for case in cases], "a likely queue")
    if not coarse:
        return in_queues
    needed = max(cells_for_epsilon(case.equations, case.scheme, case.mesh.length) for case in coarse)
    return (
        f"{len(coarse):,} of {len(cases):,} runs will not be resolved: they reach densities with D < 0, "
        f"on cells too coarse for their epsilon. Their outcomes need {math.ceil(needed):,} cells"
    ) + (f"; {in_queues}" if in_queues else "")


def _cells_for_likely_waves(case: Case) -> int:
    needed = 0 if case.is_plain_ring else cells_for_waves(case)
    return needed if needed > case.ladder[-1] and may_queue(case.on_cells(case.ladder[0])) else 0
