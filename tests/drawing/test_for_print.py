"""Figures that go into a paper as they are: their size, their fonts and their words."""

import html
import io
import re
import tempfile
import warnings
from itertools import combinations

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.mathtext import MathTextParser
from support import case, lane_drop, motorway_road, riemann, sine, summary_of

from kinetic_traffic import InputError, fit, plot, read_field, solve
from kinetic_traffic.cases.case import Case
from kinetic_traffic.closures.named import NAMED_CLOSURES
from kinetic_traffic.drawing import style, typeset, words
from kinetic_traffic.drawing.paper_figure import PaperFigure
from kinetic_traffic.drawing.unicode_labels import as_text
from kinetic_traffic.maps.looks import LOOKS
from kinetic_traffic.pictures import write_picture
from kinetic_traffic.reading.declarations import declarations_by_name
from kinetic_traffic.runs.answers import PATTERNS, REGIMES
from kinetic_traffic.studies import corridor_figures, curve_figures, figure_layout

COLUMN = 3.4  # inches
NAME = r"_5% $a_b$ \$ \pi <b>"
INTERNAL = re.compile(r"_|[a-z]\.[a-z]|\w=|\b(epsilon|rho|muscl|godunov|cfl|inf|nan|periodic|unresolved)\b")


def ramp(demand):
    return {"north": {"at": "5 km", "length": "1 km", "demand": demand}}


def from_detectors(read):
    time, x = np.mgrid[0:600:30, 0:500:100].reshape(2, -1)
    density = 60 + 30 * np.sin(time / 90 + x / 200)
    table = pd.DataFrame({"t [s]": time, "x [m]": x, "k [veh/km]": density, "v [km/h]": 100 - density})
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        table.to_csv(path := f"{folder}/field.csv", index=False)
        return read(path)


SMALL = {"cells": 20, "samples": 11}
DATASETS = {
    "ring": lambda: solve(case(closure="blend_E2")),
    "corridor": lambda: solve(lane_drop(ramps=ramp("600 veh/h"), **SMALL)),
    "sweep": lambda: summary_of(case(closure="cubic_spread", t_end=[0.1, 0.2])),
    "map": lambda: summary_of(
        case(closure=["blend_E1", "blend_E2"], epsilon=[0.01, 0.1], initial=sine([0.5, 0.6, 0.7, 0.8]))
    ),
    "answers": lambda: summary_of(lane_drop(ramps=ramp(["300 veh/h", "600 veh/h"]), **SMALL)),
    "answer maps": lambda: summary_of(lane_drop(lanes=[3, 4], ramps=ramp(["1 veh/h", "9 veh/h"]), **SMALL)),
    "field": lambda: from_detectors(read_field),
    "fit": lambda: from_detectors(
        lambda path: fit({"data": path, "closure": "greenshields", "cells": 10, "starts": 1}, progress=False)
    ),
}


@pytest.fixture(scope="module")
def sweep():
    return DATASETS["sweep"]()


def drawn_texts(figure):
    """All that is really drawn, each with its box."""
    found = {}

    def recorded(text, renderer):
        if text.get_visible() and text.get_text():
            found[text] = mpl.text.Text.get_window_extent(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mpl.text.Text, "draw", recorded)
        figure.draw(RendererAgg(*figure.bbox.size.astype(int), figure.dpi))
    return found


def internal_names(labels):
    return [label for label in labels if INTERNAL.search(re.sub(r"\$[^$]*\$", " ", label))]


@pytest.mark.filterwarnings("error::UserWarning", "ignore:.*the cells are too coarse")
@pytest.mark.parametrize("kind", DATASETS)
@pytest.mark.slow
def test_at_a_columns_width_all_text_is_in_words_on_the_page_and_apart(kind):
    size = COLUMN, {"corridor": 7, "ring": 5.5, "field": 3, "fit": 8}.get(kind, 4.2)
    with mpl.rc_context({"font.size": 7}):
        figure = plot(DATASETS[kind](), figsize=size)
    assert tuple(figure.get_size_inches()) == size
    boxes = drawn_texts(figure)
    assert len(boxes) > 10
    assert internal_names(text.get_text() for text in boxes) == []
    page = figure.bbox.padded(1)
    assert [
        text for text, box in boxes.items() if not (page.contains(*box.p0) and page.contains(*box.p1))
    ] == []
    level = {text: box.padded(-0.5) for text, box in boxes.items() if text.get_rotation() % 90 == 0}
    assert [(a, b) for a, b in combinations(level, 2) if level[a].overlaps(level[b])] == []


def test_the_workflows_own_figures_use_words():
    rings, corridors = DATASETS["map"](), DATASETS["answers"]()
    with style.styled():
        figures = [curve_figures.draw_history(rings), curve_figures.draw_profiles(rings)]
        figures += [corridor_figures.draw_queues(corridors), corridor_figures.draw_speeds(corridors)]
    labels = [text.get_text() for figure in figures for text in figure.findobj(mpl.text.Text)]
    assert {"blended $E_2$", "north: demand = 300 veh/h"} < {label.split(", ")[0] for label in labels}
    assert internal_names(labels) == []


def test_runs_of_every_regime_and_pattern_have_words():
    labels = [look.label for look in LOOKS.values()] + [*REGIMES.values(), *PATTERNS.values()]
    assert internal_names(labels) == []


def test_every_key_and_built_in_closure_has_words():
    labels = [words.key([key]) for key in declarations_by_name(Case)]
    assert internal_names(labels + [words.closure(name) for name in NAMED_CLOSURES]) == []


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"scheme": ["godunov", "muscl"]}, ["scheme", "Godunov", "MUSCL"]),
        ({"epsilon": [1, "inf"]}, ["relaxation time ε", "1", "∞"]),
        ({"initial": riemann({"rho": [0.2, 0.4]}, 0.5)}, ["initial density upstream", "0.2", "0.4"]),
        ({"closure": {"V": ["1-rho", "1-rho^2"]}}, ["equilibrium speed V", "1-ρ", "1-ρ²"]),
        ({"closure": {"V": "1-rho^mean", "parameters": {"mean": [1, 2]}}}, ["parameter mean", "1", "2"]),
        ({"boundary": ["periodic", "free"]}, ["boundary", "ring", "open road"]),
        ({"boundary": {"left": {"demand": [0.1, 0.2]}}}, ["inflow demand", "0.1", "0.2"]),
    ],
)
def test_an_axis_and_its_values_in_words(keys, expected):
    summary = summary_of(case(**keys))
    (axis,) = summary.run_id.dims
    labels = [figure_layout.axis_label(summary, axis), *figure_layout.value_labels(summary, axis)]
    assert list(map(as_text, labels)) == expected
    assert internal_names(labels) == []


def test_a_formula_as_text_keeps_its_meaning():
    assert as_text(typeset.formula("rho^(a+1)*(1-rho/rho_c)^2")) == "ρ^(a+1) (1-ρ/ρ_c)²"


def test_a_users_name_stays_text_even_if_latex_is_set():
    closures = [{"name": NAME, "F": "rho*(1-rho)"}, "cubic"]
    summary = summary_of(case(closure=closures, initial=sine([0.3, 0.5, 0.7])))
    with mpl.rc_context({"text.usetex": True, "svg.fonttype": "none"}):
        plot(summary).savefig(page := io.StringIO(), format="svg")
    assert f"{html.escape(NAME)}</text>" in page.getvalue()


def test_a_users_name_stays_text_beside_a_formula():
    title = plot(summary_of(case(closure={"name": NAME, "F": "rho*(1-rho)"}))).get_suptitle()
    glyphs = MathTextParser("path").parse(title.splitlines()[0]).glyphs
    assert NAME in "".join(chr(glyph[2]) for glyph in glyphs)
    assert NAME in as_text(title)


@pytest.mark.parametrize(
    "context",
    [
        lambda: mpl.rc_context({"font.size": 13, "font.family": "serif", "font.serif": ["STIXGeneral"]}),
        lambda: mpl.rc_context({"font.family": "monospace"}),
        lambda: sns.plotting_context("talk"),
    ],
)
def test_fonts_and_sizes_are_the_users_and_outlast_their_context(sweep, context):
    with context():
        before = dict(mpl.rcParams)
        figure = plot(sweep)
        assert dict(mpl.rcParams) == before
        own = mpl.figure.Figure().subplots()
        expected = [each.get_fontsize() for each in (own.xaxis.label, own.get_xticklabels()[0])]
        font = mpl.font_manager.get_font(mpl.font_manager.findfont(own.xaxis.label.get_fontproperties()))
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    ax = figure.axes[-1]
    assert [each.get_fontsize() for each in (ax.xaxis.label, ax.get_xticklabels()[0])] == expected
    assert re.search(rb"/BaseFont /\w+\+%b\s" % font.postscript_name.encode(), pdf.getvalue())


def test_seaborns_theme_sets_the_sizes(sweep):
    with mpl.rc_context():
        sns.set_theme("paper", font="DejaVu Serif", font_scale=1.25)
        label = plot(sweep).axes[-1].xaxis.label
    assert (label.get_fontsize(), label.get_fontname()) == (pytest.approx(12), "DejaVu Serif")


def test_lines_have_the_users_width():
    with mpl.rc_context({"lines.linewidth": 3}):
        figure = plot(solve(case(keep="summary")))
    assert figure.axes[0].lines[0].get_linewidth() == pytest.approx(3)


def test_only_text_of_the_default_size_shrinks_to_fit(sweep):
    assert plot(sweep, figsize=(COLUMN, 3)).axes[0].yaxis.label.get_fontsize() < 10
    with mpl.rc_context({"font.size": 12}), pytest.warns(UserWarning, match="too small for text of 12 pt"):
        assert plot(sweep, figsize=(COLUMN, 3)).axes[0].yaxis.label.get_fontsize() == 12


@pytest.mark.parametrize("figsize", [3, (3, 0), (1, 2, 3), "wide", (3, None), (900, 600)])
def test_a_bad_size_is_refused(sweep, figsize):
    with pytest.raises(InputError, match="figsize: must be a width and a height"):
        plot(sweep, figsize=figsize)


@pytest.mark.slow
def test_pdf_and_eps_embed_truetype(sweep, tmp_path):
    figure = plot(sweep)
    figure.savefig(tmp_path / "python.pdf")
    figure.savefig(tmp_path / "python.eps")
    assert mpl.rcParams["pdf.fonttype"] == mpl.rcParams["ps.fonttype"] == 3
    write_picture(sweep, tmp_path / "command.pdf")
    with style.styled():
        style.save(curve_figures.draw_history(sweep), tmp_path / "workflow.png")
    for name in ("python", "command", "workflow"):
        pdf = (tmp_path / f"{name}.pdf").read_bytes()
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf
    assert set(re.findall(rb"/FontType (\d+)", (tmp_path / "python.eps").read_bytes())) == {b"42"}


def test_pdf_pages_get_text_of_the_type_that_they_will_embed(sweep):
    def written(savefig):
        with PdfPages(pdf := io.BytesIO(), metadata={"CreationDate": None}) as pages:
            savefig(plot(sweep), pages, format="pdf", dpi=50)
        return pdf.getvalue()

    assert written(PaperFigure.savefig) == written(mpl.figure.Figure.savefig)


def test_separate_runs_are_separate_strips():
    summary = summary_of(case(initial=sine(np.linspace(0.3, 0.7, 13).round(3).tolist(), amplitude=0)))
    ax = curve_figures.draw_profiles(summary).axes[0]
    (mesh,) = ax.collections
    assert mesh.get_array().mask[1::2].all()
    assert np.diff(mesh.get_coordinates()[:, 0, 1]).min() > 0.3
    for label in ax.get_yticklabels():
        strip = mesh.get_array()[2 * label.get_position()[1]]
        np.testing.assert_allclose(strip, float(label.get_text()))


def test_a_title_gives_the_motorways_parameters_in_an_engineers_terms():
    long_formula = {"type": "formula", "rho": "0.1" + " + 0.001*sin(x)" * 9}
    keys = Case(**motorway_road(closure="motorway", initial=long_formula)).canonical
    closure, start, *_ = typeset.case_lines(keys, "motorway")
    assert closure.endswith("= 2200 veh/h, capacity drop = 0.04")
    assert start.startswith("from a formula")
