"""The manual's examples, and the shipped ones, run as written."""

import re

import pytest
from support import ROOT, blocks, follow

from kinetic_traffic.cases import bottleneck_keys, closure_spec, demand, initial_spec
from kinetic_traffic.cases.case import Case
from kinetic_traffic.cases.detectors import Detectors
from kinetic_traffic.cases.ends import Ends, EndTable
from kinetic_traffic.cases.road import Road
from kinetic_traffic.fits.keys import Fit
from kinetic_traffic.maps.keys import Trace
from kinetic_traffic.measured.keys import Data
from kinetic_traffic.pipeline.study import Config
from kinetic_traffic.studies.experiment import Options
from kinetic_traffic.waves.keys import TravellingWaves

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"sh", "python"} & dict(blocks(page)).keys()], ids=name
)
def test_a_page_from_top_to_bottom(page, study):
    follow(page, study.folder)


def test_the_shipped_examples(study):
    figures = {"own_closure": "prediction", "green_light": "map_green_light", "noise": "history_noise"}
    figures |= {"first": "sweep_first", "signal": "profiles_signal"}
    files = [f"config/examples/{example}.yaml" for example in figures]
    study.run(*(f"results/figures/{name}.png" for name in figures.values()), config=["--configfile", *files])
    for example, figure in figures.items():
        assert (study.results / "figures" / f"{figure}.png").exists()
        assert study.summary(example).I_end.notnull().all()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            assert f"#-{anchor}\n" in (page.parent / target).read_text().lower().replace(" ", "-")


def test_every_key_is_documented():
    models = [Case, Config, Options, Trace, TravellingWaves, Road, Detectors, Ends, EndTable, Fit, Data]
    models += [closure_spec.ClosureSpec, closure_spec.Blend, demand.DemandEnd, demand.DemandNoise]
    models += [bottleneck_keys.SectionKeys, bottleneck_keys.RampKeys, bottleneck_keys.SignalKeys]
    models += [
        getattr(initial_spec, name)
        for name in ("Moments", "Sine", "Noise", "Riemann", "Profile", "File", "ExactWave", "Uniform")
    ]
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", PAGES[1].read_text()))))
    keys = {field.alias or key for model in models for key, field in model.model_fields.items()}
    assert keys <= documented
