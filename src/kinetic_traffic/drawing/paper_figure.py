"""A figure that keeps the settings it was made with, and saves with the fonts that journals ask for."""

import io
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.legend import Legend

# Matplotlib reads these only when it draws, which may be after their context has ended.
_READ_LATE = ("font.", "mathtext.", "text.", "axes.", "xtick.", "ytick.", "lines.", "grid.", "savefig.facec")
_TRUETYPE = {"pdf.fonttype": 42, "ps.fonttype": 42}
_VECTOR_FORMATS = ("pdf", "eps", "ps", "svg")
PRINT_DPI = 300


class PaperFigure(Figure):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._settings: Any = {key: mpl.rcParams[key] for key in mpl.rcParams if key.startswith(_READ_LATE)}
        self._legend_calls: dict[Legend, tuple[list[Any], dict[str, Any]]] = {}

    def draw(self, renderer: Any) -> None:
        with mpl.rc_context(self._settings):
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        settings = dict(self._settings)
        # PdfPages embeds its fonts when it closes, and text of another type than its font is garbled.
        if not hasattr(fname, "attach_note"):
            settings |= _TRUETYPE
        kind = options.get("format") or Path(str(fname)).suffix[1:]
        if kind.lower() in _VECTOR_FORMATS and mpl.rcParams["savefig.dpi"] == "figure":
            settings["savefig.dpi"] = PRINT_DPI  # for the fields and clouds of points, which are images
        with mpl.rc_context(settings):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """The figure as a PNG, so that a notebook shows it without pyplot."""
        self.savefig(image := io.BytesIO(), format="png", dpi=120)
        return image.getvalue()

    def legend(self, *entries: Any, **options: Any) -> Legend:
        """Add a legend and remember its arguments, as only making it again can change its columns."""
        lists = [list(each) for each in entries]
        legend = super().legend(*lists, **options)
        self._legend_calls[legend] = lists, options
        return legend

    def narrow_legends(self, width: float) -> None:
        """Give the figure's legends fewer columns, until they are at most `width` pixels wide."""
        for legend, (entries, options) in list(self._legend_calls.items()):
            columns = min(options.get("ncols", 1), len(legend.texts))
            while columns > 1 and legend.get_window_extent().width > width:
                legend.remove()
                columns -= 1
                legend = super().legend(*entries, **options | {"ncols": columns})
        self._legend_calls.clear()
