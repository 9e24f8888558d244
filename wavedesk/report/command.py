"""The command line that reproduces a result."""

import re
import shlex
import sys
from collections.abc import Sequence

from wavedesk.model.budget import Budget, budget_text
from wavedesk.report.paths import shortened, without_folders

UNSAVED_WEIGHTS = "weights.png"
"""What a command calls weights that were painted, and are in no file yet."""


def compare_command(
    pictures: Sequence[str], solvers: Sequence[str], budgets: Sequence[Budget], flags: Sequence[str] = ()
) -> str:
    """For a report, which others will read, and so with no absolute paths."""
    files = {at + 1 for at, flag in enumerate(flags[:-1]) if flag == "--weights" and flags[at + 1] != UNSAVED_WEIGHTS}
    short = shortened([*pictures, *(flags[at] for at in files)])
    flags = [_as_path(short[flag]) if at in files else flag for at, flag in enumerate(flags)]
    settings = _settings(list(map(without_folders, solvers)), budgets)
    return _join(["compare", *(_as_path(short[each]) for each in pictures), *settings, *flags])


def compress_command(picture: str, output: str, solver: str, budget: Budget, flags: Sequence[str] = ()) -> str:
    return _join(["compress", _as_path(picture), "-o", _as_path(output), *_settings([solver], [budget]), *flags])


def _settings(solvers: Sequence[str], budgets: Sequence[Budget]) -> list[str]:
    words = [word for solver in solvers for word in ("--solver", solver)]
    return words + [word for budget in budgets for word in (f"--{budget.kind.replace('_', '-')}", budget_text(budget))]


def _as_path(name: str) -> str:
    """A name that starts like a flag, or that zsh would expand, gets its folder."""
    return f"./{name}" if name.startswith(("-", "=")) else name


def _join(words: list[str]) -> str:
    return " ".join(map(quoted, ["wavedesk", *words]))


def quoted(word: str) -> str:
    """For this system's shell. On Windows that is cmd or PowerShell, which both act on much more than spaces."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w.:/\\+-]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|\Z)', lambda found: 2 * found[1] + ('\\"' if found[2] else ""), word) + '"'
