"""Running one metric."""

import math

import numpy as np

from wavedesk.host.discovery.plugin_errors import blamed_on
from wavedesk.host.discovery.registry import Registry
from wavedesk.imaging import holes, metrics
from wavedesk.model.budget import FIGURES, Budget
from wavedesk.model.errors import Error, UsageError
from wavedesk.model.image import COLOUR_NAMES, Image, adopt, depth_name, describe
from wavedesk.model.metric import Measurement
from wavedesk.model.target import Target


def measure(registry: Registry, name: str, original: Image, decoded: Image, with_map: bool = False) -> Measurement:
    """In plain types, which can cross to a process that never imported the plugin."""
    metric = registry.metric(name)
    if (original.pixels.shape, original.pixels.dtype) != (decoded.pixels.shape, decoded.pixels.dtype):
        raise UsageError(f"One picture is {describe(original)} and the other {describe(decoded)}. They must match.")
    check_fit(registry, name, original)
    if (missing := original.missing) is not None:
        original = adopt(holes.filled(original), original.profile, missing=missing)
        decoded = adopt(np.where(missing, original.pixels, decoded.pixels), decoded.profile, missing=missing)
    with blamed_on(metric, name, "measuring"):
        found = metric.measure(original, decoded)
        found = found if isinstance(found, Measurement) else Measurement(found)
        value = float(found.value)
        spread = np.nan_to_num(np.array(found.map, np.float32)) if with_map and found.map is not None else None
    if math.isnan(value):
        raise Error(f"{name} found no number for this picture. Choose another metric.")
    if spread is not None and spread.shape != original.pixels.shape[:2]:
        raise Error(f"{name} gave a map of shape {spread.shape}, not height × width. Report this to its author.")
    return Measurement(value, None if spread is None else spread.clip(0))


def check_fit(registry: Registry, name: str, original: Image) -> None:
    if name in FIGURES:
        return
    metric = registry.metric(name)
    if original.planes not in metric.planes:
        raise Error(f"{name} cannot judge {COLOUR_NAMES[original.planes]} pictures. Choose another metric.")
    if original.pixels.dtype.name not in metric.sample_types:
        raise Error(f"{name} cannot judge {depth_name(original)} samples. Choose another metric.")


def target_of(registry: Registry, budget: Budget) -> Target:
    """Raises `UsageError` for a metric that is not known."""
    name = budget.metric
    return Target(
        name,
        budget.value,
        name in ("psnr", "ssim") if name in FIGURES else bool(registry.metric(name).higher_is_better),
    )


def value_of(registry: Registry, name: str, original: Image, decoded: Image) -> float:
    """A metric's value, or one of the `FIGURES` that every result has."""
    if name == "ssim":
        return similarity(original, decoded)
    if name in FIGURES:
        return float(getattr(metrics.compare(original, decoded), FIGURES[name]))
    return measure(registry, name, original, decoded).value


def similarity(original: Image, decoded: Image) -> float:
    from wavedesk.imaging.ssim import ssim  # loads Numba

    return ssim(holes.filled(original), decoded.pixels, original.missing)
