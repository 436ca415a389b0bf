"""Initial data from files: a table over x, or the final state of a run."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from .. import limits
from ..arrays import Array
from ..closures.transforms import N_from_f
from ..fingerprints import digest
from ..reading.netcdf import check_format, open_netcdf
from ..reading.road import Road
from ..tables.traffic_rules import density_and_speed
from ..tables.traffic_table import IMPOSSIBLE_DENSITY, Traffic, about, read_traffic, version_of
from .initial_spec import File


@dataclass(frozen=True)
class StoredState:
    x: Array
    N: Array
    v: Array
    lanes: Array
    waiting: float  # cars outside the road
    road: tuple[float, float] | None  # its top speed and jam density
    case: str  # as JSON

    @property
    def fingerprint(self) -> str:
        lanes = [self.lanes] if (self.lanes != 1).any() else []
        return digest(b"".join(part.tobytes() for part in (self.x, self.N, self.v, *lanes)))


def read_initial_data(spec: File, road: Road | None, lanes: float) -> StoredState | Traffic:
    return stored_state(spec) or read_traffic(spec, "x", road, lanes)


def stored_state(spec: File) -> StoredState | None:
    """Reads the final state of the run file that a case starts from. None if it starts from a table."""
    if spec.path and not spec.in_memory and spec.path.is_file():
        with about(spec.path), spec.path.open("rb") as file:
            if file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02"):
                return _read_run(spec.path, version_of(spec.path))
    return None


@lru_cache(maxsize=16)
def _read_run(path: Path, version: tuple[int, ...]) -> StoredState:
    with open_netcdf(path) as run:
        check_format(run.__dict__)
        if not {"f", "gap", "x", "v"} <= run.variables.keys():
            raise ValueError("is not a run file: it has no final state f")
        limits.require_at_most(limits.STATE_VALUES, run["f"].size, "the size of f")
        x, v, f, gap = (np.array(run[name][:], dtype=float) for name in ("x", "v", "f", "gap"))
        lanes = np.array(run["lanes"][:], dtype=float) if "lanes" in run.variables else np.ones(len(x))
        waiting = float(run["cars_waiting"][-1]) if "cars_waiting" in run.variables else 0
        road = (run.top_speed, run.jam_density) if "top_speed" in run.ncattrs() else None
        case = getattr(run, "case", "{}")
    f = f / lanes
    if road:
        v, f = v / road[0], f / road[1]
    if not np.abs(f.sum(axis=0) + gap - 1).max() <= 1e-9:
        raise ValueError("f and gap = 1 - rho disagree; if you change one, change the other to match")
    if f.min() < -1e-9 or gap.min() <= 0:
        raise ValueError("its final state is outside the range f_i >= 0, rho <= 1")
    return StoredState(x, N_from_f(f, gap), v, lanes, waiting, road, case)


def profiles(table: Traffic, v: Array) -> dict[str, Array]:
    """A table's checked columns over its x, as fractions: rho, and u or all f_i if it has them."""
    values, lines = table.values, table.lines

    def require(is_right: np.ndarray, cause: str, numbers: Array) -> None:
        if not is_right.all():
            i = is_right.argmin()
            raise ValueError(f"line {lines[i]}: {cause.format(numbers[i])}")

    if given := sorted((name for name in values if name[0] == "f"), key=lambda name: int(name[1:])):
        if given != [f"f{i}" for i in range(len(v))]:
            raise ValueError(f"N = {len(v) - 1} needs the columns f0 to f{len(v) - 1}; {table.found}")
        f = np.array([values[name] for name in given])
        require(~np.isnan(f).any(axis=0), "each f_i must be a number", lines)
        require(f.min(axis=0) >= 0, "an f_i is negative, {:g}", f.min(axis=0))
        for name, moment in (("rho", f.sum(axis=0)), ("q", v @ f)):
            require(
                abs(values.get(name, moment) - moment) < 1e-4, f"the f_i give another {name}, {{:g}}", moment
            )
        values = {"rho": f.sum(axis=0)} | {name: values[name] for name in given}
    elif len(values) >= 2:
        rho, u = density_and_speed(values)
        u = np.where(rho == 0, np.nan_to_num(u, nan=1), u)
        require(~np.isnan(rho + u), "has a gap or an impossible value, so it gives no state", u)
        require(u <= 1 + 1e-9, "the speed is {:g} of the top speed", u)
        values = {"rho": rho, "u": u}
    elif "rho" not in values:
        raise ValueError(f"needs the density, two of density, speed and flow, or f0 to fN; {table.found}")
    rho = values["rho"]
    require(~np.isnan(rho), "rho must be a number, not NaN or a gap", rho)
    require(rho <= 1 + 1e-12, IMPOSSIBLE_DENSITY, rho)
    return dict(values)
