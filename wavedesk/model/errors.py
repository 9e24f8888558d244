"""Everything a user can cause. A message names the cause and, where there is one, the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class Error(Exception):
    """The base of every error that WaveDesk raises on purpose."""


class UsageError(Error, ValueError):
    """A wrong call: an unknown solver or option, a malformed budget, an array that is no picture."""


class FileError(Error):
    """A file or payload that cannot be read or written."""


class SolverError(Error):
    """A solver refused the picture, failed, or broke the contract."""


class BudgetError(Error):
    """The solver does not take this kind of budget, or cannot meet it."""


class BudgetTooSmall(BudgetError):
    """Raised by a solver with the smallest budget it can meet, in the units of `Job.budget`.

    The host raises it again with `smallest` in the units that the user chose.
    """

    def __init__(self, smallest: float, message: str = "The budget is too small.") -> None:
        super().__init__(smallest, message)
        self.smallest = smallest

    def __str__(self) -> str:
        return str(self.args[1])


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    choices = list(known)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."
