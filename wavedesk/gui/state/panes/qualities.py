"""Sensible values of a quality budget, and their plain words."""

import math
import re

from wavedesk.host.defaults import holds_measurements
from wavedesk.host.discovery.catalogue import MetricInfo
from wavedesk.model.budget import EYE, FIGURES, LOOKS, Budget
from wavedesk.model.image import Image
from wavedesk.model.result import Result
from wavedesk.report.shading import is_measured

USUAL_LOOK = Budget("target", LOOKS["very high"], EYE)
USUAL_PSNR = Budget("target", 45, "psnr")
_IN_SAMPLE_UNITS = re.compile(r"[lp]([\d.]+|inf)")
_LEAST_SIDE = 8  # pixels: SSIMULACRA2 judges nothing smaller
_REACH = 4  # the factor by which an unknown metric's scale goes each way


class QualityScale:
    """From a poor value of a metric at position 0 to a good one at 1.

    Nothing tells the range of a plugin's metric, so its scale lies `around` a value.
    """

    def __init__(self, metric: MetricInfo, image: Image, peak: float, around: float = 1) -> None:
        self._name, is_deep = metric.name, image.pixels.itemsize > 1
        self._ideal: float | None = None  # if there is one, the distance from it is on a logarithmic scale
        self._poor: float
        self._good: float
        if metric.name == EYE:
            self._poor, self._good = 10, 95
        elif metric.name == "psnr":
            self._poor, self._good = 20, 100 if is_deep else 55
        elif metric.name == "ssim":
            self._poor, self._good, self._ideal = 0.5, 0.9999 if is_deep else 0.999, 1
        elif _IN_SAMPLE_UNITS.fullmatch(metric.name):
            self._poor, self._good, self._ideal = peak / 4, peak / (100_000 if is_deep else 1000), 0
        elif around > 0 and not metric.higher_is_better:
            self._poor, self._good, self._ideal = around * _REACH, around / _REACH, 0
        elif 0 < around < 1:
            self._poor, self._good, self._ideal = 1 - (1 - around) * _REACH, 1 - (1 - around) / _REACH, 1
        else:
            reach = (abs(around) / 2 or 1) * (1 if metric.higher_is_better else -1)
            self._poor, self._good = around - reach, around + reach

    def budget(self, position: float) -> Budget:
        if (ideal := self._ideal) is None:
            return self.near(self._poor + position * (self._good - self._poor))
        return self.near(ideal + (self._poor - ideal) * ((self._good - ideal) / (self._poor - ideal)) ** position)

    def near(self, value: float) -> Budget:
        """A round value on the scale."""
        value = self._within(value)
        if self._name == EYE:
            return Budget("target", round(value), EYE)
        rounded = round(1 - float(f"{1 - value:.2g}"), 12) if self._ideal == 1 else float(f"{value:.3g}")
        return Budget("target", rounded, self._name)

    def position(self, budget: Budget) -> float:
        value = self._within(budget.value)
        if (ideal := self._ideal) is None:
            return (value - self._poor) / (self._good - self._poor)
        return math.log((value - ideal) / (self._poor - ideal)) / math.log((self._good - ideal) / (self._poor - ideal))

    def _within(self, value: float) -> float:
        return sorted((self._poor, value, self._good))[1]


def holds_quantities(image: Image) -> bool:
    return holds_measurements(image) or is_measured(image)


def suits_the_eye(image: Image) -> bool:
    """Whether SSIMULACRA2 can judge it, and says anything of use about it."""
    is_large_enough = min(image.height, image.width) >= _LEAST_SIDE
    return image.pixels.dtype.kind == "u" and is_large_enough and not holds_quantities(image)


def without_measuring(metric: MetricInfo, image: Image, peak: float, like: Result | None) -> Budget:
    """What `like` reaches, if this is a figure that every result has, or else a usual value."""
    if metric.name == EYE:
        return USUAL_LOOK
    scale = QualityScale(metric, image, peak, 1 if metric.higher_is_better else 0.1)
    reached = getattr(like.errors, FIGURES[metric.name]) if like and metric.name in FIGURES else math.nan
    return scale.budget(0.5) if math.isnan(reached) else scale.near(reached)


def in_plain_words(budget: Budget) -> str:
    """For instance "Very high", or "Above high". Other metrics than SSIMULACRA2 have no words but their names."""
    if budget.metric != EYE:
        return str(budget)
    reached = next((words for words, value in LOOKS.items() if budget.value >= value), None)
    if reached is None:
        return "Very low"
    return reached.capitalize() if LOOKS[reached] in (budget.value, max(LOOKS.values())) else f"Above {reached}"
