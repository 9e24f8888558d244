"""Opening pictures in a worker, so that a reader that crashes costs only its file."""

from collections.abc import Callable
from pathlib import Path

from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import Opened


def load_apart(
    pool: Pool,
    source: Path | bytes,
    name: str,
    preparation: Preparation,
    stopped: Callable[[], bool] = bool,
    in_series: bool = False,
) -> Opened:
    """The whole frame that `preparation` names. The wait ends with an `Error` once `stopped` says so."""
    return pool.ask(messages.Load(for_a_worker(source), name, preparation, in_series), stopped)


def for_a_worker(source: Path | bytes) -> Path | bytes:
    """A pipe, or a name such as /dev/stdin, means nothing to another process."""
    if isinstance(source, Path):
        return source.resolve() if source.is_file() else read_file(source)
    return source
