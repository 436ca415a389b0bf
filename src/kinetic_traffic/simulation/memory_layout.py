"""How the road lies in memory.

The road is cut into VECTOR_WIDTH stretches of equal length, one per vector slot, and a field is an array
[cell in the stretch, velocity, slot]. A cell's neighbours are then whole vectors, and a sweep reads memory
in order. Each stretch has GHOSTS extra cells at either end, copied from wherever those cells live, which
also makes the boundary conditions. If that width does not divide the cells, the last stretches overlap;
both copies of a cell see the same arithmetic and stay equal.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from .compilation import inlined
from .simd import VECTOR_WIDTH

GHOSTS = 2
# The stages of a step alternate over tiles of about this many doubles, which stay in the first-level cache.
TILE = 1024

Indices = NDArray[np.int64]


class Layout:
    def __init__(
        self,
        cells: int,
        periodic: bool,
        prescribed: tuple[bool, bool] = (False, False),
        slots: int = VECTOR_WIDTH,
    ) -> None:
        self.cells, self.periodic = cells, periodic
        length = -(-cells // slots)
        starts = np.minimum(np.arange(slots) * length, cells - length)
        cell = np.arange(-GHOSTS, length + GHOSTS)[:, None] + starts
        self._cell = cell % cells if periodic else cell.clip(0, cells - 1)
        self._slot = np.arange(cells) // length
        self._place = np.arange(cells) - starts[self._slot] + GHOSTS
        self._locations = np.stack([self._place, self._slot], axis=-1)
        ghosts = np.r_[:GHOSTS, -GHOSTS:0]
        self.ghost_sources = self.locate(self._cell[ghosts])
        if prescribed[0]:
            self.ghost_sources[cell[ghosts] < 0] = 0, 0
        if prescribed[1]:
            self.ghost_sources[cell[ghosts] >= cells] = len(cell) - 1, slots - 1

    def locate(self, cells: Indices) -> Indices:
        """The place and the slot of each cell, along a new last axis."""
        return self._locations[cells]

    def copies_of(self, is_chosen: NDArray[np.bool_]) -> tuple[Indices, Indices, Indices]:
        """The place, the slot and the number of these cells, by place, and twice where stretches overlap."""
        inner = self._cell[GHOSTS:-GHOSTS]
        places, slots = np.nonzero(is_chosen[inner])
        return places + GHOSTS, slots, inner[places, slots]

    def field(self, rows: int) -> Array:
        return aligned_zeros(len(self._cell), rows, self._cell.shape[1])

    def pack(self, values: Array) -> Array:
        """Lays values[row, cell] out in memory as a kernel's field."""
        field = self.field(len(values))
        field[:] = values[:, self._cell].transpose(1, 0, 2)
        return field

    def unpack(self, field: Array) -> Array:
        """Reads values[row, cell] back from a kernel's field."""
        return np.ascontiguousarray(field[self._place, :, self._slot].T)


shared_layout = lru_cache(maxsize=4)(Layout)  # no run changes its layout


def aligned_zeros(places: int, rows: int, slots: int = VECTOR_WIDTH) -> Array:
    """An array [places, rows, slots] that starts on a cache line, so that no vector straddles two."""
    size = places * rows * slots
    memory = np.zeros(size + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + size].reshape(places, rows, slots)


@inlined
def fill_ghosts(field: Array, sources: Indices, depth: int) -> None:
    """Refresh the `depth` ghost cells next to either end of every stretch."""
    for ghost in range(GHOSTS - depth, GHOSTS + depth):
        j = np.uint64(ghost if ghost < GHOSTS else field.shape[0] - 2 * GHOSTS + ghost)
        for slot in range(VECTOR_WIDTH):
            # Unsigned indices spare the test for negative ones.
            place, source_slot = np.uint64(sources[ghost, slot, 0]), np.uint64(sources[ghost, slot, 1])
            for k in range(field.shape[1]):
                field[j, k, slot] = field[place, k, source_slot]
