"""The contract between the host and a metric."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES, Image


@dataclass(frozen=True, eq=False)
class Measurement:
    """`map` is None, or height × width numbers from 0 up, which are higher where the picture is worse."""

    value: float
    map: np.ndarray | None = None


Score = Measurement | str
"""A measurement, or why there is none."""


class Metric(ABC):
    """A way to judge a decoded picture. Subclass it and hand an instance over from `wavedesk_metrics`."""

    name: str
    """Lower-case letters, digits, points and hyphens."""
    higher_is_better: bool = False
    title: str = ""
    """For people. By default it is the name."""
    summary: str = ""
    planes: Collection[int] = tuple(PLANE_NAMES)
    sample_types: Collection[str] = SAMPLE_TYPES
    other_names: str = ""
    """A regular expression for the names of its relatives, which `for_name` makes."""
    api_version: int = 2

    def for_name(self, name: str) -> "Metric":
        """The relative with a name that matches `other_names`."""
        return self

    @abstractmethod
    def measure(self, original: Image, decoded: Image) -> float | Measurement:
        """The two have one shape, type and profile, and agree wherever `original.missing` marks a hole."""
