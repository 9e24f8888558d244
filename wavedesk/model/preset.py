"""A comparison that a plugin suggests."""

from collections.abc import Sequence
from dataclasses import dataclass

from wavedesk.model.budget import Budget

MOST_PANES = 8


@dataclass(frozen=True)
class Preset:
    """One to eight solver strings under a budget. The window lists it under More, by `name`."""

    name: str
    solvers: Sequence[str]
    budget: Budget
