"""Sizes above which input is refused at once, before memory or time is spent on it."""

N = 1000
CELLS = 10**7
SAMPLES = 10**6
STEPS = 10**9
STATE_VALUES = 2 * 10**7  # cells * (N + 1)
STORED_VALUES = 10**8  # cells * samples with keep: full, and runs * (cells + samples) in a summary
WAVELENGTH = 1000  # of a travelling wave, in units of epsilon
COPIES = 64  # of a travelling wave on a ring
ITEMS = 200  # of each kind: sections, restrictions, ramps and signals
FIELD_VALUES = 5 * 10**6  # positions * times
RUNS = 100_000  # in one config


def require_at_most(limit: int, amount: float, what: str) -> None:
    if amount > limit:
        raise ValueError(f"{what} is {amount:.4g}, above the limit of {limit:,}")
