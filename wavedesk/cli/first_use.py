"""The first `decompress` on a machine, which has to compile its decoder."""

import contextlib
import functools
from collections.abc import Iterator

from wavedesk.cli import common
from wavedesk.host.discovery import sources
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.model.machine import cores


@functools.cache
def announce() -> None:
    """Once, and in a pipe or a log too."""
    common.tell("Compiling the decoder for this computer. That takes some seconds, the first time only.")


@contextlib.contextmanager
def watched(file: bytes | None = None) -> Iterator[None]:
    """For decoding in this process. If that starts to compile, a worker compiles the last steps for the `file`."""
    from wavedesk.kernels._compile import watch_compiler

    waiting = [file] if file and cores() > 1 else []

    def on_compiling(is_active: bool, is_kept: bool) -> None:
        announce()
        if waiting and is_active and is_kept:
            # A decoder's pool keeps our priority. We may have to wait for what it has begun.
            pool = stack.enter_context(Pool(1, 1, decodes_without=sources.disabled()))
            pool.submit(messages.Rehearse(waiting.pop()), lambda _: None)

    with contextlib.ExitStack() as stack:
        stack.callback(waiting.clear)
        watch_compiler(on_compiling)
        yield
