"""The paper's figure 1: Riemann problems without relaxation."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..arrays import Array
from ..cases.case import Case
from ..cases.initial_state import riemann_states
from ..closures.transforms import f_from_N
from ..drawing import style, words
from ..models.kinetic.system import flux, riemann_solution
from ..models.macroscopic.riemann import riemann_arz, riemann_lwr


def draw_riemann(summary: xr.Dataset, cases: Sequence[Case]) -> Figure:
    """Draw four Riemann problems: the first two beside LWR's solution, and the others beside ARZ's."""
    figure, axes = style.panels(2, 2, sharex=True, sharey="col")
    x = summary.x.values
    for i, case in enumerate(cases):
        _run_and_exact(axes[min(i // 2, 1)], summary.isel(initial=i), case, i)
    case = cases[0]
    for row, (name, curves) in zip(axes, _macroscopic_solutions(case, x).items(), strict=True):
        for ax, curve, quantity in zip(row, curves, (r"density $\rho$", "flow $q$"), strict=True):
            ax.plot(x, curve, label=name, zorder=3, **style.REFERENCE)
            ax.set(ylabel=quantity, xlim=case.domain, title=f"beside {name}, $t = {case.t_end:g}$")
        row[0].legend(loc="upper left")
    for ax in axes[-1]:
        ax.set_xlabel(words.POSITION)
    style.letter(axes)
    return figure


def _run_and_exact(row: np.ndarray, run: xr.Dataset, case: Case, i: int) -> None:
    """Draw the density and flow of run i over the exact ones. A row's second run labels the latter."""
    x = run.x.values
    left, right, at = riemann_states(case.start)
    exact = riemann_solution(np.array(case.v), left[:, None], right[:, None], (x - at) / case.t_end)
    least = min(f_from_N(left).min(), f_from_N(right).min())
    label = style.plain(run.initial.item())
    if least < -1e-9:
        label += f", unphysical:\nsmallest $f_i = {least:.2g}$"
    for ax, computed, truth in zip(row, (run.rho_final, run.q_final), _moments(case, exact), strict=True):
        ax.plot(x, computed, color=style.COLOURS[i], linewidth=2.4, alpha=0.85, label=label)
        ax.plot(x, truth, linestyle=":", label="exact kinetic" if i % 2 else "", zorder=4, **style.REFERENCE)


def _macroscopic_solutions(case: Case, x: Array) -> dict[str, tuple[Array, Array]]:
    """The density and flow of LWR and ARZ at the case's end."""
    left, right, at = riemann_states(case.start)
    rho_left, q_left = map(float, _moments(case, left))
    rho_right, q_right = map(float, _moments(case, right))
    speed, F = (x - at) / case.t_end, case.built_closure().F
    lwr = riemann_lwr(F, rho_left, rho_right, speed)
    arz = riemann_arz((rho_left, q_left / rho_left), (rho_right, q_right / rho_right), speed)
    return {"LWR": (lwr, F(lwr)), "ARZ": arz}


def _moments(case: Case, N: Array) -> tuple[Array, Array]:
    return 1 - N[0], -flux(np.array(case.v), N)[0]
