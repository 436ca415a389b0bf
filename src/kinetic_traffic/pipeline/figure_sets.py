"""The shipped sets of figures, and what each needs of a config."""

from collections.abc import Mapping
from typing import NamedTuple

from ..fingerprints import SCHEMES
from ..studies.experiment import Experiment


class FigureSet(NamedTuple):
    experiments: dict[str, str]  # those that it draws on, with their axes
    figures: list[str]
    tables: list[str]

    @property
    def pictures(self) -> dict[str, str]:
        return {name: f"results/figures/{name}.png" for name in self.figures}

    @property
    def sheets(self) -> dict[str, str]:
        return {name: f"results/tables/{name}.csv" for name in self.tables}


FIGURE_SETS = {
    "paper": FigureSet(
        {"test1": "initial", "test2": "closure", "test3": "closure", "test4": "closure"},
        [f"figure_{n}" for n in range(1, 7)],
        [],
    ),
    "waves": FigureSet(
        {
            "test3": "closure",
            "test4": "closure",
            "amplitude_test3": "closure mean amplitude",
            "amplitude_test4": "closure mean amplitude",
        },
        ["space_time", "flow_density", "wave_measures", "exact_waves"],
        ["exact_waves"],
    ),
    "prediction": FigureSet({}, ["prediction"], ["prediction"]),  # draws on whatever maps there are
    "convergence": FigureSet(
        {
            "refine_smooth": "epsilon cells scheme",
            "refine_decay": "cells scheme",
            "refine_test3": "closure cells scheme",
            "refine_test4": "closure cells scheme",
            "refine_map": "mean amplitude cells scheme",
            "limit_N": "N",
            "limit_epsilon": "epsilon initial scheme",
        },
        ["convergence", "refined_tests", "limits", "onset"],
        ["order", "decay_rate", "refined_tests", "limit_N", "limit_epsilon", "onset"],
    ),
}
TIMING = "results/tables/timing.nc"
_RIEMANN_PROBLEMS = ("test1", "limit_epsilon")


def check_figure_set(figure_set: str, experiments: Mapping[str, Experiment]) -> None:
    """Raise ValueError if an experiment is missing, or has a shape that these figures cannot show."""
    for name, axes in FIGURE_SETS[figure_set].experiments.items():
        if name not in experiments:
            raise ValueError(f"{figure_set!r} needs the experiment {name}")
        coordinates, cases = dict(experiments[name].coordinates), experiments[name].cases
        needs = {
            f"the axes {axes.replace(' ', ', ')} and no others": list(coordinates) == axes.split(),
            "both schemes": set(coordinates.get("scheme", SCHEMES)) == set(SCHEMES),
            "keep: full": figure_set != "waves" or axes != "closure" or cases[0].keep != "summary",
            "no `road`": cases[0].road is None,
        }
        if name in _RIEMANN_PROBLEMS:
            needs["initial data of type riemann"] = all(case.initial.type == "riemann" for case in cases)
        else:
            needs["boundary: periodic"] = cases[0].boundary == "periodic"
        for need in (need for need, is_met in needs.items() if not is_met):
            raise ValueError(
                f"{figure_set!r} needs {name} to have {need}; "
                "give your variant a name of its own, or take this set out of `figures`"
            )
