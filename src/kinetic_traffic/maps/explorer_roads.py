"""What explore.html needs to draw each corridor's road beside its speed."""

import base64
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..cases.case import Case, to_json
from ..cases.loading import stored_case
from ..drawing import style
from ..reading.road import scale_of
from ..runs import corridor_panels
from ..runs.road_layout import labels_of, lanes_text, road_layout
from ..runs.variables import NO_CARS, SKETCH_SHAPE

# The sketches of a large grid are thinned to about this many bytes in all, but by no more than the second.
MOST_BYTES, MOST_THINNING = 6 * 10**6, 4
_KEYS_OF_ROAD = ("road", "domain", "t_end", "lanes", "sections", "restrictions", "ramps", "signals")


def roads_of(summary: xr.Dataset, keys_of_runs: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """The distinct roads, and each run's road and speeds. Failed runs and judged rings have none."""
    numbers, roads, road_of_run = dict[str, int](), list[dict[str, Any]](), list[int | None]()
    for keys, pattern in zip(keys_of_runs, summary.pattern.values.flat, strict=True):
        name = to_json([keys.get(key) for key in _KEYS_OF_ROAD])
        if pattern and name not in numbers:
            numbers[name] = len(roads)
            roads.append(_road(stored_case(keys)))
        road_of_run.append(numbers[name] if pattern else None)
    speeds = [[share, to_hex(colormaps[style.SPEED](share))] for share in np.linspace(0, 1, 17).tolist()]
    colours = {
        "asphalt": corridor_panels.ASPHALT,
        "empty": corridor_panels.NO_TRAFFIC,
        "during": corridor_panels.DURING,
    }
    return {
        "roads": roads,
        "roadOfRun": road_of_run,
        "colours": colours | {"speeds": speeds} | corridor_panels.ITEM_COLOURS,
        **_sketches(summary.speed_sketch.values.reshape(-1, *SKETCH_SHAPE)),
    }


def _road(case: Case) -> dict[str, Any]:
    road = road_layout(case)
    return road._asdict() | {
        "items": [item._asdict() for item in road.items],
        "labels": [label._asdict() for label in labels_of(road)],
        "caption": lanes_text(case.lanes or 1),
        "duration": case.t_end,
        "topSpeed": scale_of(case.road, "speed"),
        "speedLabel": "speed (km/h)" if case.road else "speed",
    }


def _sketches(sketches: np.ndarray) -> dict[str, Any]:
    """The runs' coarse pictures of speed, as deflated bytes in base64, thinned if they are too large."""
    for step in (1, 2, MOST_THINNING):
        thinned = sketches[:, ::step, step // 2 :: step]
        packed = [base64.b64encode(zlib.compress(each.tobytes(), 1)).decode() for each in thinned]
        if sum(map(len, packed)) <= MOST_BYTES:
            break
    return {"sketches": packed, "shape": thinned.shape[1:], "noCars": int(NO_CARS)}
