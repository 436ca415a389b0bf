"""The equations of Borsche and Klar (arXiv:2305.19433). Imports nothing else of this package.

Arrays of states have the velocity index first: shape (N + 1, ...).
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
