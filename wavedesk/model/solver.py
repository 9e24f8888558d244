"""The contract between the host and a solver.

It grows only by attributes with defaults and by keyword fields, so that older plugins keep working.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wavedesk.model.budget import Budget
from wavedesk.model.errors import UsageError
from wavedesk.model.image import PLANE_NAMES, SAMPLE_TYPES, Image
from wavedesk.model.options import Options
from wavedesk.model.result import Certificate
from wavedesk.model.synopsis import Synopsis
from wavedesk.model.target import Judge

API_VERSION = 3
"""Rises whenever the public API gains something. A plugin for an earlier version always works."""


@dataclass(frozen=True, kw_only=True)
class Header:
    """All that `decode` knows beside the payload. `shape` is height, width and planes."""

    shape: tuple[int, int, int]
    dtype: np.dtype
    payload_version: int = 1


@dataclass(frozen=True)
class Encoded:
    """A payload with what its solver can say of it.

    `terms` is required under a terms budget. `breakdown` maps a label to the bits spent on it, for the
    meter; the host scales it to the payload's real size. `blocks` are rectangles to draw over the picture, as left,
    top, width and height, and `notices` are sentences to show with it. `settings` names what a search chose, as in
    "4:2:0, quality 75".
    """

    payload: bytes
    terms: int | None = field(default=None, kw_only=True)
    breakdown: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    certificate: Certificate | None = field(default=None, kw_only=True)
    blocks: Sequence[tuple[int, int, int, int]] = field(default=(), kw_only=True)
    notices: Sequence[str] = field(default=(), kw_only=True)
    settings: str = field(default="", kw_only=True)


class Cancelled(BaseException):
    """Unwinds a solver whose result is no longer wanted. ``except Exception`` does not swallow it."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """One request to `Solver.encode`.

    `options` is an instance of the solver's model. `budget.kind` is "terms", "size" or "max_error": the host
    turns bits per pixel into a size and takes off its own header, so a size is the room for the payload.
    `weights` is None, or height × width numbers by which to multiply each pixel's differences; only a solver
    whose `uses_weights` says so receives them.

    `start` is None, or this solver's own payload for the same picture, budget and weights under a neighbouring norm.
    A solver may begin its search there. The window's dial gives one.
    """

    image: Image
    options: Any
    budget: Budget
    weights: np.ndarray | None = None
    start: bytes | None = None
    _on_progress: Callable[[float, str], None] | None = None
    _on_preview: Callable[[bytes], None] | None = None
    _is_piece: bool = False  # one of a stack's many pictures, on which our own codec tries less
    _judge: Judge | None = None

    def progress(self, fraction: float, note: str = "") -> None:
        """Report how much is done, from 0 to 1. A cancelled job ends here, so call it often."""
        if self._on_progress:
            self._on_progress(float(fraction), str(note))

    def part(self, start: float, end: float) -> "Job":
        """The same job for a step whose progress, from 0 to 1, counts as `start` to `end` of the whole."""
        return replace(self, _on_progress=lambda fraction, note: self.progress(start + (end - start) * fraction, note))

    def behind(self, front: bytes) -> "Job":
        """The same job for a payload that will follow `front`: previews gain those bytes, and a size loses them."""
        budget, show = self.budget, self._on_preview
        if budget.kind == "size":
            budget = Budget("size", max(1, budget.value - len(front)))
        return replace(self, budget=budget, _on_preview=show and (lambda payload: show(front + payload)), _judge=None)

    def preview(self, make_payload: Callable[[], bytes]) -> None:
        """Offer an early result. `make_payload` is called only if someone is watching."""
        if self._on_preview:
            self._on_preview(make_payload())


class Solver(ABC):
    """A way to compress pictures. Subclass it and hand an instance over from `wavedesk_solvers`."""

    name: str
    """Lower-case letters, digits and hyphens. Files name their solver by it, so it must never change."""
    title: str
    summary: str
    """What it does, in a sentence or two."""
    options: type[Options] = Options
    budgets: Collection[str] = ("size",)
    """Any of "terms", "size" (which brings "bpp" and "target" with it) and "max_error"."""
    planes: Collection[int] = tuple(PLANE_NAMES)
    sample_types: Collection[str] = SAMPLE_TYPES
    most_samples: int | None = None
    """The largest picture that it takes. The window does not offer it for a larger one."""
    api_version: int = 1
    """The `API_VERSION` that it needs."""
    payload_version: int = 1
    """Raise it when the payload's layout changes, and keep decoding the earlier ones."""
    _trusts_its_payload = False  # a damaged one could crash its library, so another process decodes it

    def uses_weights(self, options: Any) -> bool:
        """Whether, under these options, `encode` heeds `Job.weights`."""
        return False

    def places(self, payload: bytes, header: Header) -> np.ndarray | None:
        """Where the payload's coefficients lie, as rows of (y, x) in pixels, for the window to draw."""
        return None

    def stream(self, chunks: Iterable[np.ndarray], options: Any, terms: int) -> Synopsis:
        """Summarise a signal in one pass. The chunks are rows of finite doubles, and there is at least one."""
        raise UsageError(f"{self.name} cannot read a stream. `wavedesk stream --help` names those that can.")

    def _rehearse(self, payload: bytes, header: Header) -> None:  # noqa: B027
        """Run the last steps of `decode` on a blank picture, to compile them while another process does the first."""

    @abstractmethod
    def encode(self, job: Job) -> Encoded | bytes:
        """Compress `job.image` within `job.budget`, or raise `BudgetTooSmall`."""

    @abstractmethod
    def decode(self, payload: bytes, header: Header) -> np.ndarray:
        """Rebuild an array of `header.shape` from the payload alone. The host rounds and clips it."""
