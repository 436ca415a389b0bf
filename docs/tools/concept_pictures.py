"""The pictures of docs/concepts.md."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle, Wedge

import kinetic_traffic as kt
from kinetic_traffic.drawing import style

ROAD = "0.85"
DENSITY = r"density $\rho$"


def closure() -> Figure:
    theory = kt.stability("blend_E2", N=2, epsilon=0.01, rho=np.linspace(0.002, 0.998, 499), k=1)
    rho, F, E, D = theory.rho, theory.F, theory.E, theory.D
    # On the velocities 0, 1/2 and 1, the flow is half/2 + top, and the second moment is half/4 + top.
    half, top = 4 * (F - E), 2 * E - F

    figure, [[curves, shares, criterion]] = style.panels(1, 3, height=2, sharex=True)
    curves.plot(rho, F, label="$F$", **style.line(0))
    curves.plot(rho, E, label="$E$", **style.line(1))
    curves.set(ylim=(0, 0.27), ylabel="flow $F$, second moment $E$")
    curves.legend(loc="lower center")

    colours = ["#f6d5b8", style.ORANGE, "#4a1c2a"]
    shares.stackplot(rho, top / rho, half / rho, 1 - (top + half) / rho, colors=colours)
    shares.text(0.06, 0.12, "at top speed")
    shares.text(0.55, 0.8, "standing", color="white")
    pointer = {"arrowstyle": "-", "color": "white", "linewidth": 0.8}
    shares.annotate("at half speed", (0.78, 0.24), (0.56, 0.52), color="white", arrowprops=pointer, size=7)
    shares.set(ylim=(0, 1), ylabel="share of the cars")

    criterion.plot(rho, D, color=style.BLUE)
    criterion.fill_between(rho, D, where=D < 0, color=style.VERMILION, alpha=0.4, linewidth=0)
    criterion.axhline(0, **style.REFERENCE)
    criterion.text(0.58, 0.6 * D.min().item(), "unstable", ha="right", color=style.VERMILION)
    criterion.set(ylabel="$D$")
    for ax in (curves, shares, criterion):
        ax.set(xlim=(0, 1), xlabel=DENSITY)
    return figure


def outcomes() -> Figure:
    closures = {
        "decays": "greenshields_spread",
        "persists: stop-and-go waves": "blend_E2",
        "persists: gridlock": "cubic",
    }
    start = {"type": "sine", "mean": 0.7, "amplitude": 0.05, "waves": 3}
    case = {"N": 2, "epsilon": 0.01, "initial": start, "scheme": "muscl", "cells": 600, "t_end": 6}
    figure, axes = style.panels(2, 3, height=1.6, sharex=True, sharey="row", height_ratios=[3, 2])
    for (title, name), (above, below) in zip(closures.items(), axes.T, strict=True):
        run = kt.solve({**case, "closure": name, "samples": 601})
        image = above.pcolormesh(run.time, run.x, run.rho.T, cmap=style.DENSITY, vmin=0, vmax=1)
        above.set_title(title)
        below.plot(run.time, run.I)
        below.set_xlabel("time $t$")
    axes[0, 0].set_ylabel("position $x$")
    axes[1, 0].set(ylabel="disturbance $I$", ylim=(-0.02, 0.45))
    figure.colorbar(image, ax=axes[0], label=DENSITY, pad=0.02)
    return figure


def roads() -> Figure:
    figure, [[ring, road]] = style.panels(1, 2, height=1.5, width_ratios=[1, 3])
    arrow = {"arrowstyle": "-|>", "color": "0.1", "shrinkA": 0, "shrinkB": 0}

    ring.add_patch(Wedge((0, 0), 1.5, 0, 360, width=0.4, color=ROAD))
    for angle in (70, 190, 310):
        ring.add_patch(Wedge((0, 0), 1.5, angle, angle + 35, width=0.4, color=style.ORANGE))
    ring.annotate("", (-0.7, 0.45), (0.7, 0.45), arrowprops=arrow | {"connectionstyle": "arc3,rad=0.5"})
    ring.text(0, -0.2, "ring", ha="center")
    ring.set(xlim=(-1.7, 1.7), ylim=(-1.7, 1.7))

    road.add_patch(Rectangle((0, -0.6), 9, 1.2, color=ROAD))
    road.add_patch(Polygon([(0.8, -1.3), (2.2, -0.6), (3.1, -0.6), (1.7, -1.3)], color=ROAD))
    road.add_patch(Rectangle((4.2, -0.6), 2.3, 1.2, color=style.ORANGE))
    road.add_patch(Rectangle((6.5, 0.2), 1.8, 0.4, facecolor="white", edgecolor="0.3", hatch="////"))
    road.hlines([-0.2, 0.2], 0, 9, color="white", linestyle=(0, (4, 3)), linewidth=0.8)
    road.annotate("", (-0.1, 0), (-0.8, 0), arrowprops=arrow)
    road.annotate("", (9.8, 0), (9.1, 0), arrowprops=arrow)
    road.annotate("", (2.4, -0.72), (1.5, -1.18), arrowprops=arrow)
    for x, y, word in [(-0.3, 0.8, "demand"), (5.35, 0.8, "queue"), (7.4, 0.8, "closed lane")]:
        road.text(x, y, word, ha="center")
    road.text(2.6, -1.25, "on-ramp")
    road.text(9, -1.25, "open road", ha="right")
    road.set(xlim=(-1, 10), ylim=(-1.7, 1.7))
    for ax in (ring, road):
        ax.set_aspect("equal")
        ax.set_axis_off()
    return figure


PICTURES = {"concepts_closure.png": closure, "concepts_outcomes.png": outcomes, "concepts_roads.png": roads}
