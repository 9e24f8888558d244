"""What a solver finds in the holes, under a largest error."""

import numpy as np

from wavedesk.imaging import holes

_TRIAL_SAMPLES = 1 << 14
_CLEARLY = 0.97


def filled(samples: np.ndarray, gaps: np.ndarray | None, bound: float) -> np.ndarray:
    """A smooth continuation leaves no edge to pay for. Under a tight bound its own slopes cost more than an edge."""
    if gaps is None:
        return samples
    smooth, data = holes.filled_in(samples, gaps), samples[~gaps]
    trial = data[:: max(1, data.size // _TRIAL_SAMPLES)]
    level = np.partition(trial, trial.size // 2)[trial.size // 2]
    flat = np.where(gaps, level, samples)
    cell = max(2 * bound, abs(float(np.spacing(level)))) if samples.dtype.kind == "f" else 2 * bound + 1
    return flat if _bits(flat, cell) < _CLEARLY * _bits(smooth, cell) else smooth


def _bits(samples: np.ndarray, cell: float) -> float:
    """Roughly what predicting some rows from their neighbours leaves to code."""
    stride = max(1, samples.size // _TRIAL_SAMPLES)
    above, below = (samples[start : len(samples) - 1 + start : stride].astype(np.float64) for start in (0, 1))
    return float(np.log2(1 + np.abs(np.diff(below - above, axis=1)) / cell).sum())
