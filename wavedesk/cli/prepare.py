"""`wavedesk prepare`."""

import queue

from wavedesk.cli import common
from wavedesk.host.workers import messages, precompile
from wavedesk.host.workers.pool import Pool
from wavedesk.model.errors import Error
from wavedesk.model.machine import cores


def prepare() -> None:
    """Compile every solver's kernels now, so that none is slow the first time."""
    failures: dict[str, None] = {}
    events: queue.Queue[messages.Event] = queue.Queue()
    with Pool(1, cores() + 1) as pool:  # one is often waiting for a kernel that another is compiling
        requests = precompile.everything(pool.catalogue.result())
        for request in requests:
            pool.submit(request, events.put)
        with common.progress_bar("Compiling", len(requests)) as advance:
            left = len(requests)
            while left:
                event = events.get()
                if isinstance(event, messages.Compiling) and not event.is_kept:
                    raise Error("Compiled code cannot be kept on disk. Set NUMBA_CACHE_DIR to a folder of your own.")
                if isinstance(event, messages.Failed):
                    failures[event.message] = None
                if isinstance(event, messages.Finished | messages.Failed):
                    left -= 1
                    advance()
    if failures:
        raise Error(" ".join(failures))
    print("Every solver is ready.")
