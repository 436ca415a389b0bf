"""Time series that are taken during a run, so that large grids need not store the fields."""

import numpy as np

from ..arrays import Array


def series(rho: Array, q: Array, dx: float, for_summary: bool = False) -> dict[str, Array]:
    """Measures the road at each sample: one value per series and row of rho[time, cell] and q[time, cell].

    I = integral of |rho - mean rho| dx. The summary of an open road needs only that and the mean density.

    In a wave that travels at speed c, the continuity equation makes q - c rho the same everywhere, so
    c = cov(q, rho) / var(rho). That needs a single instant, and so no sampling interval can alias it.
    `analysis.waves` refines it with the phase of the strongest Fourier mode.
    """
    mean = rho.mean(axis=1)
    deviation = rho - mean[:, None]
    found = {"I": np.abs(deviation).sum(axis=1) * dx, "mean_density": mean}
    if for_summary:
        return found
    flow = q.mean(axis=1)
    variance = (deviation**2).mean(axis=1)
    covariance = (deviation * (q - flow[:, None])).mean(axis=1)
    spectrum = np.fft.rfft(deviation)
    mode = 1 + np.abs(spectrum[:, 1:]).argmax(axis=1)
    return found | {
        "mean_flow": flow,
        "amplitude": np.ptp(rho, axis=1) / 2,
        "pattern_speed": covariance / np.where(variance > 1e-24, variance, np.nan),
        "pattern_mode": mode,
        "pattern_phase": np.angle(spectrum[np.arange(len(rho)), mode]),
    }


def symmetry(rho: Array) -> int:
    """How many times a density repeats itself around the ring, or 0 if it is uniform."""
    if (rho == rho[0]).all():
        return 0
    heights = np.abs(np.fft.rfft(rho - rho.mean())) / len(rho)
    return int(np.gcd.reduce(np.flatnonzero(heights > 1e-14)))
