"""Renews the manual's pictures: those of its concepts, gallery and tutorial, and its copies of results."""

import re
import shutil
import tempfile
from pathlib import Path

from support import follow

from kinetic_traffic.commands.study_folder import init
from kinetic_traffic.drawing import style

from . import concept_pictures

DOCS = Path(__file__).parents[1]
IMAGES, GALLERY = DOCS / "images", DOCS / "gallery.md"


def draw_concepts(folder: Path) -> None:
    with style.styled():
        for name, draw in concept_pictures.PICTURES.items():
            draw().savefig(folder / name, dpi=150)


def draw_gallery(folder: Path) -> None:
    """Follow the recipes in an empty folder, and keep the pictures that the page shows."""
    with tempfile.TemporaryDirectory() as scratch:
        follow(GALLERY, Path(scratch))
        for name in re.findall(r"\(images/gallery/(.+)\)", GALLERY.read_text(encoding="utf-8")):
            shutil.copy(Path(scratch, name), folder)


def draw_tutorial(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        init(Path(scratch))
        follow(DOCS / "tutorial.md", Path(scratch))
        shutil.copy(Path(scratch, "results/figures/map_mine.png"), folder / "tutorial_map.png")
        shutil.copy(Path(scratch, "waves.png"), folder / "tutorial_waves.png")


def copy_results(folder: Path) -> None:
    for figure in (DOCS.parent / "results" / "figures").glob("*.png"):
        if (folder / figure.name).exists():
            shutil.copy(figure, folder)


if __name__ == "__main__":
    draw_concepts(IMAGES)
    draw_gallery(IMAGES / "gallery")
    draw_tutorial(IMAGES)
    copy_results(IMAGES)
