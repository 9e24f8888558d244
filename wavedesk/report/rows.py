"""One run as a flat record: the shape of `--json`."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from wavedesk.model.budget import FIGURES, Budget
from wavedesk.model.metric import Score
from wavedesk.model.result import Certificate, Errors, Result

NORMS = (("mean_abs", "ℓ1", "average"), ("rms", "ℓ2", "RMS"), ("max_abs", "ℓ∞", "worst pixel"))


@dataclass(frozen=True)
class Row:
    """The figures of a result without its pixels, or the message of a run that failed.

    One that failed has `losses` only if it was refused for them.
    """

    picture: str
    solver: str
    budget: Budget
    bytes: int | None = None
    bpp: float | None = None
    terms: int | None = None
    mean_abs: float | None = None
    rms: float | None = None
    max_abs: float | None = None
    psnr: float | None = None
    ssim: float | None = None
    certificate: Certificate | None = None
    breakdown: dict[str, int] | None = None
    seconds: float | None = None
    regions: dict[str, Errors] | None = None
    notices: tuple[str, ...] = ()
    error: str | None = None
    peak: float | None = None
    metrics: dict[str, float | None] = field(default_factory=dict)
    settings: str | None = None
    losses: tuple[str, ...] = ()
    frames: int = 1

    @classmethod
    def of(cls, picture: str, result: Result) -> "Row":
        return cls(
            picture,
            result.solver,
            result.budget,
            bytes=len(result.data),
            bpp=result.bpp,
            terms=result.terms,
            certificate=result.certificate,
            breakdown=dict(result.breakdown),
            seconds=result.seconds,
            regions=dict(result.regions) or None,
            notices=result.notices,
            settings=result.settings or None,
            losses=result.losses,
            frames=result.frames,
            peak=result.peak if math.isfinite(result.peak) else None,
            **asdict(result.errors),
        )

    def figure(self, key: str) -> float:
        """A further metric or one of its own figures, or NaN."""
        value = self.metrics[key] if key in self.metrics else getattr(self, FIGURES.get(key, key), None)
        return value if isinstance(value, int | float) else math.nan

    def with_errors(self, errors: Errors) -> "Row":
        """The same file, measured over some part of the picture."""
        return replace(self, regions=None, **asdict(errors))

    def with_scores(self, scores: Mapping[str, Score]) -> "Row":
        """A metric that failed has None, and a notice."""
        values = {name: None if isinstance(score, str) else score.value for name, score in scores.items()}
        failures = (score for score in scores.values() if isinstance(score, str))
        return replace(self, metrics=self.metrics | values, notices=(*self.notices, *failures))

    @property
    def metric_failures(self) -> tuple[str, ...]:
        """Its last notices: one for each metric that has no value."""
        count = sum(value is None for value in self.metrics.values())
        return self.notices[-count:] if count else ()

    def record(self) -> dict[str, Any]:
        """Strict JSON has no infinity: an exact result's PSNR is null, and the ℓ∞ norm is "inf"."""
        record = _finite(asdict(self))
        if not self.budget.metric:
            del record["budget"]["metric"]
        if self.certificate and math.isinf(self.certificate.norm):
            record["certificate"]["norm"] = "inf"
        return record


def shared_failures(rows: Iterable[Row]) -> list[str]:
    """Why a metric judged none of these rows. That is about the picture, so it is said once and not for each."""
    failures = [row.metric_failures for row in rows if row.metrics]
    return [text for text in failures[0] if all(text in each for each in failures)] if failures else []


def to_json(value: object) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
