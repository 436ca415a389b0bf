"""The one list of features. A feature may use the steps of those before it."""

from .corridors import steps as corridors
from .fits import steps as fits
from .maps import steps as maps
from .paper import steps as paper
from .waves import steps as waves

FEATURES = (waves.FEATURE, maps.FEATURE, paper.FEATURE, corridors.FEATURE, fits.FEATURE)
