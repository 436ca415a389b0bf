"""A calibrated corridor as YAML: the case itself, and a config that tries two changes on it."""

import json
from typing import Any

import numpy as np
import yaml

from ..cases.loading import stored_case
from ..reading.quantities import to_quantity
from .compare_scores import INTERVAL
from .stations import Counts

REPLICATES = 8
LESS_INFLOW = 0.95
CLOSED_METRES, CLOSED_MINUTES = 400, 20


class _WholeQuantities(yaml.SafeDumper):
    """Never breaks a line between a number and its unit."""

    def write_plain(self, text: str, split: bool = True) -> None:
        super().write_plain(text, split=False)


def case_yaml(keys: dict[str, Any], comments: list[str]) -> str:
    plain = json.loads(json.dumps(keys))  # shares no mapping, which YAML would write as an alias
    text = yaml.dump(
        plain, Dumper=_WholeQuantities, sort_keys=False, allow_unicode=True, width=90, default_flow_style=None
    )
    return "".join(f"# {line}\n" for comment in comments for line in comment.splitlines()) + text


def what_if_yaml(keys: dict[str, Any], counts: Counts) -> str:
    scenarios = {
        "as_it_was": {},
        "lane_closed": {"restrictions": (keys.get("restrictions") or {}) | _closed_lane(keys, counts)},
        "less_inflow": {"boundary.left.demand": _less(keys["boundary"]["left"]["demand"])},
    }
    comments = [
        "The calibrated day as it was, and two examples: a lane closed inside the queue, and 5 %",
        "less inflow. Edit them, run this file as a config, and read differences.csv.",
    ]
    return case_yaml(
        {"experiments": {"what_if": {"replicates": REPLICATES, "scenarios": scenarios} | keys}}, comments
    )


def _closed_lane(keys: dict[str, Any], counts: Counts) -> dict[str, Any]:
    """Closes one lane at the station that is in a queue longest, from when the queue reaches it."""
    case, station = stored_case(keys), counts.in_queue.sum(axis=0).argmax()
    lanes = max(round(case.lanes or 1), 2)
    end = np.floor(min(max(counts.x[station], case.domain[0] + 1.5 * CLOSED_METRES), case.domain[1]))
    start = int(counts.in_queue[:, station].argmax()) * INTERVAL // 60
    closed = {
        "from": f"{max(end - CLOSED_METRES, np.ceil(case.domain[0])):.0f} m",
        "to": f"{end:.0f} m",
        "lanes_open": f"{lanes - 1}/{lanes}",
        "during": [f"{start} min", f"{start + CLOSED_MINUTES} min"],
    }
    return {"closed_lane": closed}


def _less(demand: Any) -> Any:
    if isinstance(demand, dict):
        return {time: _less(flow) for time, flow in demand.items()}
    return demand and f"{LESS_INFLOW * to_quantity(demand, 'flow'):.0f} veh/h"
