"""The jobs of a replay: read the field, calibrate, and draw the sheet."""

from ..cases.data_files import with_paths
from ..measured.extent import Extent, extent_of
from ..pipeline.job import Job, in_own_folder, own_figures
from ..pipeline.plan import Plan, caption
from ..pipeline.study import Feature, Study
from .keys import Replay

# Data are read where Snakemake runs, since nodes often have no network.
READ = Job(
    "read_replay", "replays.jobs:write_field", files=in_own_folder(netcdf="measured.nc"), is_local=True
)
CALIBRATE = Job(
    "calibrate_replay",
    "replays.jobs:write_replay",
    tables=in_own_folder(comparison="comparison.csv"),
    files=in_own_folder(netcdf="replay.nc", case="case.yaml", what_if="what_if.yaml"),
    category="Replays",
    threads=8,
    slack=10,
)
DRAW = Job("draw_replay", "replays.jobs:save_sheet", own_figures("replay"), category="Replays", slack=20)

_USUAL = Extent(positions=45, times=480, metres=25_000, seconds=14_400)
_SECONDS_PER_ROUND = 3  # on a field of the usual extent


def add_steps(plan: Plan, study: Study) -> None:
    for name, replay in study.items["replays"].items():
        keys = replay.model_dump(mode="json", exclude_none=True)
        copies = plan.copies_of(source.path for source in replay.data.sources if source.path)
        keys["data"] = with_paths(keys["data"], copies)
        users_names = {copy: path.name for path, copy in copies.items()}
        arguments = {"name": name, "keys": keys}
        read = plan.add(READ, name, arguments | {"users_names": users_names})
        extent = extent_of(replay.data) or _USUAL
        size = extent.metres * extent.seconds / (_USUAL.metres * _USUAL.seconds)
        text = caption({name: {key: value for key, value in keys.items() if key not in ("data", "case")}})
        calibrated = plan.add(
            CALIBRATE,
            name,
            arguments | {"field": read.files["netcdf"]},
            [read],
            seconds=5 + replay.rounds * _SECONDS_PER_ROUND * max(size, 0.2),
            memory_mb=2000,
            caption=text,
        )
        drawn = {"name": name, "replay": calibrated.files["netcdf"]}
        plan.add(DRAW, name, drawn, [calibrated], caption=text)


FEATURE = Feature([READ, CALIBRATE, DRAW], add_steps, config_keys={"replays": Replay})
