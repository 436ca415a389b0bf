"""The steps of a fit: read the field, search from each start, judge the best, and draw."""

import json
from pathlib import Path
from typing import Any

from ..fingerprints import digest, file_digest
from ..folders import BATCHES, PLANS, figure_files
from ..pipeline.plan import Plan, Step
from ..studies import costs
from .keys import Fit

JUDGED = (
    "scores.csv",
    "parameters.csv",
    "prediction.nc",
    "fitted.yaml",
    "initial.csv",
    "left.csv",
    "right.csv",
)


def add_fit(plan: Plan, name: str, fit: Fit) -> list[Step]:
    """Returns the steps whose outputs a user reads."""
    keys, names = fit.model_dump(mode="json", exclude_none=True), {}

    def frozen(source: Any) -> Any:
        if isinstance(source, dict) and "path" in source:
            copy = str(PLANS / f"{digest(str(file_digest(source['path'])))}.data")
            plan.data[copy], names[copy] = Path(source["path"]), Path(source["path"]).name
            return source | {"path": copy}
        return source

    keys["data"] = {key: frozen(value) for key, value in frozen(keys["data"]).items()}
    field = f"results/{name}/field.nc"
    read = plan.add("read_field", name, {"keys": keys, "names": names, "netcdf": field}, outputs=[field])
    needs: dict[str, Any] = {"seconds": 20 * costs.FIT_SECONDS, "memory_mb": 2 * costs.BASE_MEMORY}
    searches = []
    for start in range(fit.starts):
        part = digest(f"{name} {start}")
        record = str(BATCHES / f"{part}.fit.json")
        arguments: dict[str, Any] = {"keys": keys, "field": field, "start": start, "record": record}
        searches.append(plan.add("search_fit", part, arguments, [read], outputs=[record], **needs))
    shown = {key: value for key, value in keys.items() if key != "data"}
    lines = [f"  {key}: {json.dumps(value)}".replace("<", r"\u003c") for key, value in shown.items()]
    needs["caption"] = "\n".join(["Parameters::", "", *lines])
    arguments = {"keys": keys, "folder": f"results/{name}", "records": [step.outputs[0] for step in searches]}
    outputs = [f"results/{name}/{file}" for file in JUDGED]
    judged = plan.add("judge_fit", name, arguments, [read, *searches], outputs=outputs, **needs)
    outputs = figure_files(*(f"fit_{kind}_{name}" for kind in ("speed", "detector", "diagram")))
    return [read, judged, plan.add("draw_fit", name, {"name": name}, [judged], outputs=outputs, **needs)]
