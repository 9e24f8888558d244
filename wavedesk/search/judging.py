"""What a built-in solver may ask of the host while it searches.

This module is internal. The built-in plugins share it, but it is no part of the public API and may change in any
release.
"""

from wavedesk.model.budget import EYE
from wavedesk.model.errors import SolverError
from wavedesk.model.solver import Job
from wavedesk.model.target import Scorer
from wavedesk.search.ladders import fitted_to_size
from wavedesk.search.rungs import decoded, encoded_at
from wavedesk.search.sampled import is_drawing, lossless_hopes
from wavedesk.search.scouting import judge_of

__all__ = [
    "decoded",
    "encoded_at",
    "fitted_to_size",
    "has_target",
    "is_drawing",
    "is_for_the_eye",
    "lossless_hopes",
    "scorer",
]


def has_target(job: Job) -> bool:
    return bool((judge := judge_of(job)) and judge.target)


def is_for_the_eye(job: Job) -> bool:
    """Under a size, or a target that a model of the eye sets."""
    target = judge.target if (judge := judge_of(job)) else None
    return target.metric == EYE if target else job.budget.kind == "size"


def scorer(job: Job, metric: str) -> Scorer:
    if not (judge := judge_of(job)):
        raise SolverError("Only the host can judge a file. Run this solver through wavedesk.compress.")
    return judge.scorer(metric)
