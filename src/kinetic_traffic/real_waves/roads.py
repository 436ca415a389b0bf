"""The waves of measured roads: read from a config's data, or else as stored here."""

from typing import Any

from ..measured.field_file import store_field
from ..measured.keys import Data
from ..measured.wave_dataset import wave_dataset
from ..outcomes.queue_waves import QueueWaves
from ..pipeline.job import JobResult
from ..reading.validation import validated

# What config/examples/real_waves.yaml measures, in km/h and s, for a workflow that downloads nothing.
STORED = {
    "A5": QueueWaves(42.7, 14.5, -15.4, 858),
    "I-24 12 July": QueueWaves(47.0, 13.9, -18.9, 708),
    "I-24 8 July": QueueWaves(49.0, 13.3, -18.1, 856),
    "I-24 9 July": QueueWaves(46.1, 16.4, -19.5, 666),
    "M25": QueueWaves(41.3, 12.1, -20.1, 1036),
}
CREDITS = [
    "A5 from github.com/akegermany/asm",
    "I-24 from the Tennessee Department of Transportation, by way of Ji and others, arXiv:2602.02072",
    "M25 from MIDAS loops, by way of github.com/jeremiecoullon/BIP_LWR",
]


def write_road(
    name: str, keys: dict[str, Any], users_names: dict[str, str], files: dict[str, str]
) -> JobResult:
    """Stores a measured road's field, and says what waves it has."""
    field, warnings = store_field(
        validated(Data, keys), f"measured.{name}.data", users_names, files["netcdf"]
    )
    waves = wave_dataset(field, None, None)
    line = waves.reason or (
        f"waves of {waves.wave_size:.0f} km/h about a mean of {waves.speed_in_queue:.0f} km/h "
        f"run at {waves.wave_speed:.0f} km/h, with one dip per {waves.wave_period / 60:.0f} min in the queue"
    )
    return JobResult(lines=[f"{name}: {line}.", *warnings])
