"""The one list of features. A feature may use the steps of those before it."""

from .fits import steps as fits
from .maps import steps as maps
from .open_road import steps as corridors
from .paper import steps as paper
from .real_waves import steps as real_waves
from .replays import steps as replays
from .waves import steps as waves

FEATURES = (
    waves.FEATURE,
    maps.FEATURE,
    paper.FEATURE,
    corridors.FEATURE,
    real_waves.FEATURE,
    fits.FEATURE,
    replays.FEATURE,
)
