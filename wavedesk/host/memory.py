"""Recognising that memory ran out, in whichever form a library reports it, so that nobody is blamed for it."""

import contextlib
import errno
import re
import sys
from collections.abc import Iterator

from wavedesk.model.errors import Error, FileError, SolverError

REMEDY = "Close other programs, or use a smaller picture."
REMEDY_FOR_A_FILE = "Close other programs, and try again."

# Loading a library and starting a thread need memory too, and fail with errors of other kinds.
_SIGNS = re.compile(
    r"out[ _]of[ _]memory|(insufficient|not enough) memory|can(not|'t) allocate memory|allocation failed|bad_alloc|"
    r"ERR_OOM|failed to map segment|cannot map zero-fill pages|can't start new thread|paging file is too small",
    re.IGNORECASE,
)


class OutOfMemory(SolverError, MemoryError):
    """A caller may catch it as either."""


class _NoMemoryForFile(OutOfMemory, FileError):
    """Where a reader ran out, a caller may also catch it as a `FileError`."""


def ran_out(error: BaseException, handled: BaseException | None = None) -> bool:
    """Whether this error, or one that led to it, is for want of memory. The caller's own, `handled`, does not count."""
    chain = [error]
    while (earlier := chain[-1].__cause__ or chain[-1].__context__) and earlier not in (*chain, handled):
        chain.append(earlier)
    return any(
        isinstance(each, MemoryError)
        or (isinstance(each, OSError) and each.errno == errno.ENOMEM)
        or (not isinstance(each, Error) and _SIGNS.search(str(each)))
        for each in chain
    )


@contextlib.contextmanager
def explained(who: str = "WaveDesk", doing: str = "", remedy: str = REMEDY) -> Iterator[None]:
    """Raises `OutOfMemory` in place of whatever the want of memory caused, but for a solver's own refusal."""
    handled = sys.exception()
    try:
        yield
    except Exception as error:
        if not _is_unexplained(error, handled):
            raise
        kind = _NoMemoryForFile if isinstance(error, FileError) else OutOfMemory
        when = f" while {doing}" if doing else ""
        raise kind(f"{who} ran out of memory{when}. {remedy}") from error


@contextlib.contextmanager
def explained_for_file(name: str) -> Iterator[None]:
    """As `explained`, for opening a picture."""
    handled = sys.exception()
    try:
        yield
    except Exception as error:
        if not _is_unexplained(error, handled):
            raise
        # What a library says of a confidential file may quote it.
        raise _NoMemoryForFile(f"Cannot open {name}: there is not enough memory. {REMEDY_FOR_A_FILE}") from None


def _is_unexplained(error: Exception, handled: BaseException | None) -> bool:
    is_explained = isinstance(error, OutOfMemory) or (isinstance(error, Error) and not isinstance(error, FileError))
    return not is_explained and ran_out(error, handled)
