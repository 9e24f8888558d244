"""Turning a plugin's exception into a message that names its own file and line."""

import contextlib
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path

from wavedesk.host import memory
from wavedesk.model.errors import Error, SolverError


@contextlib.contextmanager
def blamed_on(culprit: object, name: str, doing: str, remedy: str = memory.REMEDY) -> Iterator[None]:
    """`culprit` is the solver or the metric. `remedy` is for when memory runs out."""
    try:
        with memory.explained(name, doing, remedy):
            yield
    except Error:
        raise
    except (Exception, SystemExit) as error:
        module = sys.modules.get(type(culprit).__module__.partition(".")[0])
        start = Path(getattr(module, "__file__", None) or "?")
        home = start.parent if start.name == "__init__.py" else start
        where = place(error, lambda file: file.is_relative_to(home))
        raise SolverError(
            f"{name} failed while {doing}{where} ({type(error).__name__}: {error}). "
            "Mend that, or report this to its author."
        ) from error


def place(error: BaseException, is_own: Callable[[Path], bool]) -> str:
    """As in ", at mine.py:7": the innermost line of the plugin's own on the way to the error. Or ""."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_own(Path(frame.filename))]
    return f", at {Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else ""
