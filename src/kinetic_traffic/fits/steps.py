"""The jobs of a fit: read the field, search from each start, judge the best, and draw."""

from ..cases.data_files import with_paths
from ..fingerprints import digest
from ..pipeline.job import Job, in_own_folder, own_figures, part_file
from ..pipeline.plan import Plan, caption
from ..pipeline.study import Feature, Study
from .costs import cost_of
from .keys import CASE_FILES, Fit

# Data are read where Snakemake runs, since nodes often have no network.
READ = Job("read_field", "fits.field_job:write_field", files=in_own_folder(netcdf="field.nc"), is_local=True)
SEARCH = Job("search_fit", "fits.fit_jobs:search_fit", files=part_file("fit.json"), slack=4)
JUDGE = Job(
    "judge_fit",
    "fits.fit_jobs:judge_fit",
    tables=in_own_folder(scores="scores.csv", differences="differences.csv", parameters="parameters.csv"),
    files=in_own_folder(prediction="prediction.nc", **CASE_FILES),
    category="Fits",
    slack=10,
)
DRAW = Job(
    "draw_fit",
    "fits.fit_figures:save_fit",
    own_figures("fit_speed", "fit_scores", "fit_detector", "fit_diagram"),
    category="Fits",
    slack=20,
)


def add_steps(plan: Plan, study: Study) -> None:
    for name, fit in study.items["fits"].items():
        _add_fit(plan, name, fit)


def _add_fit(plan: Plan, name: str, fit: Fit) -> None:
    keys = fit.model_dump(mode="json", exclude_none=True)
    copies = plan.copies_of(source.path for source in fit.data.sources if source.path)
    keys["data"] = with_paths(keys["data"], copies)
    users_names = {copy: path.name for path, copy in copies.items()}
    read = plan.add(READ, name, {"name": name, "keys": keys, "users_names": users_names})
    shared = {"keys": keys, "field": read.files["netcdf"]}
    cost = cost_of(fit)
    details = {
        "subject": name,
        "memory_mb": cost.memory_mb,
        "caption": caption({name: {key: value for key, value in keys.items() if key != "data"}}),
    }
    searches = [
        plan.add(
            SEARCH,
            digest(f"{name} {start}"),
            shared | {"start": start},
            [read],
            seconds=cost.search_seconds,
            **details,
        )
        for start in range(fit.starts)
    ]
    arguments = shared | {"name": name, "records": [step.files["record"] for step in searches]}
    judged = plan.add(JUDGE, name, arguments, [read, *searches], seconds=cost.judge_seconds, **details)
    plan.add(DRAW, name, {"name": name, "prediction": judged.files["prediction"]}, [judged], **details)


FEATURE = Feature([READ, SEARCH, JUDGE, DRAW], add_steps, config_keys={"fits": Fit})
