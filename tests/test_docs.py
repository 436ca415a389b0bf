"""The manual's examples, and the shipped ones, run as written."""

import json
import re

import pytest
from support import ROOT, blocks, follow

from docs.tools import pictures, reference
from kinetic_traffic.reading.yaml_file import read_yaml

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"sh", "python"} & dict(blocks(page)).keys()], ids=name
)
def test_a_page_from_top_to_bottom(page, study):
    follow(page, study.folder)
    for picture in re.findall(r"\(images/gallery/(.+)\)", page.read_text()):
        assert (study.folder / picture).exists()


@pytest.mark.slow
def test_the_concepts_can_be_drawn(tmp_path):
    pictures.draw_concepts(tmp_path)
    shown = re.findall(r"\(images/(.+)\)", (ROOT / "docs" / "concepts.md").read_text())
    assert {path.name for path in tmp_path.iterdir()} == set(shown)


@pytest.mark.slow
def test_the_shipped_examples(study):
    figures = {"own_closure": "prediction", "green_light": "map_green_light", "noise": "history_noise"}
    figures |= {"first": "sweep_first", "signal": "profiles_signal"}
    files = [f"config/examples/{example}.yaml" for example in figures]
    study.run(*(f"results/figures/{name}.png" for name in figures.values()), config=["--configfile", *files])
    for example, figure in figures.items():
        assert (study.results / "figures" / f"{figure}.png").exists()
        assert study.summary(example).I_end.notnull().all()


def test_the_readmes_examples_replace_no_result_of_the_default_workflow():
    def experiments(file):
        return read_yaml(ROOT / file)["experiments"].keys()

    examples = re.findall(r"run (config/examples/\S+)", (ROOT / "README.md").read_text())
    assert examples
    assert not any(experiments(file) & experiments("config/config.yaml") for file in examples)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", (page.parent / target).read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", reference.PAGES, ids=name)
def test_the_reference_is_up_to_date(page):
    assert page.read_text() == reference.PAGES[page](), "run `make schema`"


def test_the_reference_has_every_key_of_the_schema():
    def keys(node):
        if isinstance(node, dict):
            yield from node.get("properties", {})
        if isinstance(node, dict | list):
            for inner in node.values() if isinstance(node, dict) else node:
                yield from keys(inner)

    schema = json.loads((ROOT / "workflow" / "schemas" / "config.schema.json").read_text())
    listed = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs" / "keys.md").read_text(), re.MULTILINE)
    assert set(keys(schema)) == {*listed, "type"}
