"""The paper's figure 1: Riemann problems without relaxation."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..cases.case import Case
from ..cases.initial_state import riemann_states
from ..drawing import style
from ..model import Array
from ..model.macroscopic_riemann import riemann_arz, riemann_lwr
from ..model.system import flux, riemann_solution
from ..model.transforms import f_from_N


def draw_riemann(summary: xr.Dataset, cases: Sequence[Case]) -> Figure:
    """The first two initial states beside LWR, and the others beside ARZ."""
    figure, axes = style.panels(2, 2, sharex=True, sharey="col")
    x = summary.x.values
    for i, case in enumerate(cases):
        row = axes[min(i // 2, 1)]
        run = summary.isel(initial=i)
        left, right, at = riemann_states(case.start)
        exact = riemann_solution(np.array(case.v), left[:, None], right[:, None], (x - at) / case.t_end)
        least = min(f_from_N(left).min(), f_from_N(right).min())
        label = style.plain(run.initial.item())
        if least < -1e-9:
            label += f", unphysical:\nsmallest $f_i = {least:.2g}$"
        for ax, computed, truth in zip(row, (run.rho_final, run.q_final), _moments(case, exact), strict=True):
            ax.plot(x, computed, color=style.COLOURS[i], linewidth=2.4, alpha=0.85, label=label)
            last_in_row = i % 2 == 1
            ax.plot(x, truth, linestyle=":", label="exact kinetic" * last_in_row, zorder=4, **style.REFERENCE)

    case = cases[0]
    left, right, at = riemann_states(case.start)
    (rho_left, q_left), (rho_right, q_right) = _moments(case, left), _moments(case, right)
    speed, F = (x - at) / case.t_end, case.built_closure().F
    lwr = riemann_lwr(F, float(rho_left), float(rho_right), speed)
    arz = riemann_arz(
        (float(rho_left), float(q_left / rho_left)), (float(rho_right), float(q_right / rho_right)), speed
    )
    for row, name, curves in zip(axes, ("LWR", "ARZ"), ((lwr, F(lwr)), arz), strict=True):
        for ax, curve, quantity in zip(row, curves, (r"density $\rho$", "flow $q$"), strict=True):
            ax.plot(x, curve, label=name, zorder=3, **style.REFERENCE)
            ax.set(ylabel=quantity, xlim=case.domain, title=f"beside {name}, $t = {case.t_end:g}$")
        row[0].legend(loc="upper left")
    for ax in axes[-1]:
        ax.set_xlabel("$x$")
    style.letter(axes)
    return figure


def _moments(case: Case, N: Array) -> tuple[Array, Array]:
    return 1 - N[0], -flux(np.array(case.v), N)[0]
