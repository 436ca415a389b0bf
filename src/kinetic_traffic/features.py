"""The one list of features. A feature may use the steps of those before it."""

from .fits import steps as fits
from .maps import steps as maps
from .open_road import steps as corridors
from .paper import steps as paper
from .waves import steps as waves

FEATURES = (waves.FEATURE, maps.FEATURE, paper.FEATURE, corridors.FEATURE, fits.FEATURE)
