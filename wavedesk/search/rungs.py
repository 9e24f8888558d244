"""A codec's ladder of settings, and the payloads that a search has tried on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from wavedesk.imaging.metrics import to_samples
from wavedesk.model.solver import Encoded, Header, Job, Solver
from wavedesk.search.sizes import measured_error


class Ladder(NamedTuple):
    """One way of running a codec: `encode` takes a setting from 1 to `top`, for ever larger and better payloads.

    `label` names the payload in the meter. To name the setting in the codec's own words, `encode` may return an
    `Encoded` with `settings`.
    """

    label: str
    top: int
    encode: Callable[[int], bytes | Encoded]


LaddersFor = Callable[[Job], Sequence[Ladder]]


def encoded_at(ladder: Ladder, setting: int) -> Encoded:
    made = ladder.encode(setting)
    if not isinstance(made, Encoded):
        made = Encoded(made, settings=f"setting {setting} of {ladder.top}" if ladder.top > 1 else "")
    data, settings = bytes(made.payload), ", ".join(filter(None, [ladder.label, made.settings]))
    return replace(made, payload=data, breakdown={ladder.label: 8 * len(data)}, settings=settings)


def decoded(solver: Solver, job: Job, encoded: Encoded) -> np.ndarray:
    """The samples that the host would get."""
    pixels = job.image.pixels
    header = Header(shape=pixels.shape, dtype=pixels.dtype, payload_version=solver.payload_version)
    return to_samples(solver.decode(encoded.payload, header).reshape(pixels.shape), pixels.dtype)


def error_of(solver: Solver, job: Job, encoded: Encoded, norm: float) -> float:
    return measured_error(job, decoded(solver, job, encoded), norm, rounded=False)


@dataclass
class Rungs:
    """The payloads of the job's own picture on the ladder at `index`, each made once.

    Each new one takes the job's progress a share 1 − `pace` of the way to its end.
    """

    job: Job
    index: int
    ladder: Ladder
    pace: float = 0.8
    tried: dict[int, Encoded] = field(default_factory=dict)

    def __call__(self, setting: int) -> Encoded:
        if setting not in self.tried:
            self.job.progress(1 - self.pace ** len(self.tried), f"Trying {self.ladder.label}")
            self.tried[setting] = encoded_at(self.ladder, setting)
        return self.tried[setting]


class Found(NamedTuple):
    """Where a search of one ladder ended."""

    rungs: Rungs
    setting: int

    @property
    def encoded(self) -> Encoded:
        return self.rungs(self.setting)

    @property
    def size(self) -> int:
        return len(self.encoded.payload)
