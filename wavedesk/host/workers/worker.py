"""A worker process: runs one request at a time for the pool, over its standard input and output."""

import contextlib
import ctypes
import os
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from typing import Any, BinaryIO

from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import existing, run, scoring
from wavedesk.host.workers import checks, messages, precompile
from wavedesk.imaging.read import Opened, load_frame, read_frame
from wavedesk.model.errors import BudgetTooSmall, Error, SolverError, UsageError
from wavedesk.model.image import Image
from wavedesk.model.solver import Cancelled
from wavedesk.model.spec import Spec

_PROGRESS_INTERVAL = 0.05
_NICENESS = 10
_IDLE = 0.05
_PR_SET_PDEATHSIG = 1


class _Worker:
    def __init__(self, inbox: BinaryIO, outbox: BinaryIO) -> None:
        self._inbox, self._outbox = inbox, outbox
        self._sending = threading.Lock()
        self._requests: queue.Queue[tuple[Any, threading.Event]] = queue.Queue()
        self._image: Image | None = None
        self._last_progress = self._paused = 0.0
        self._warm = False

    def serve(self) -> None:
        start: messages.Start = messages.receive(self._inbox)
        threading.Thread(target=self._listen, daemon=True).start()
        registry = Registry(self._announced(), start.skip | sources.disabled())
        self._send(messages.Ready(registry.catalogue()))
        while True:
            # Numba loads in the first idle moment, so that a wrong call is still refused at once.
            try:
                request, cancelled = self._requests.get(timeout=None if self._warm else _IDLE)
            except queue.Empty:
                self._warm_up()
                continue
            self._send(self._answer(registry, request, cancelled))
            del request

    def _announced(self) -> Iterator[sources.Source]:
        for source in sources.find_sources():
            self._send(messages.Loading(source.key))
            yield source

    def _listen(self) -> None:
        cancelled = threading.Event()
        with contextlib.suppress(EOFError, OSError):
            while True:
                message = messages.receive(self._inbox)
                if isinstance(message, messages.Cancel):
                    cancelled.set()
                else:
                    cancelled = threading.Event()
                    self._requests.put((message, cancelled))
                del message
        os._exit(0)  # the program has gone, however it ended

    def _send(self, message: object) -> None:
        with self._sending:
            try:
                messages.send(self._outbox, message)
            except OSError:
                os._exit(0)

    def _warm_up(self) -> None:
        if self._warm:
            return
        self._warm = True
        from wavedesk.kernels._compile import watch_compiler

        watch_compiler(self._on_compiling)

    def _on_compiling(self, active: bool, is_kept: bool) -> None:
        self._paused += -time.perf_counter() if active else time.perf_counter()
        self._send(messages.Compiling(active, is_kept))

    def _clock(self) -> float:
        """Stands still while Numba compiles, which is no part of a solver's time."""
        return time.perf_counter() - self._paused

    def _answer(self, registry: Registry, request: messages.Request, cancelled: threading.Event) -> object:
        def progress(fraction: float, note: str) -> None:
            if cancelled.is_set():
                raise Cancelled
            if (now := time.monotonic()) > self._last_progress + _PROGRESS_INTERVAL:
                self._last_progress = now
                self._send(messages.Progress(fraction if 0 <= fraction <= 1 else 0, note))

        def subject(solver: str) -> checks.Subject:
            return checks.Subject(registry, solver, lambda: progress(0, ""), self._clock)

        try:
            if isinstance(request, messages.Check):
                for solver in request.solvers:
                    registry.resolve(solver)
                for metric in request.metrics:
                    registry.metric(metric)
                return messages.Finished(None)
            if isinstance(request, messages.Load):
                return messages.Finished(_load(registry, request))
            self._warm_up()
            self._send(messages.Begun())
            if isinstance(request, messages.Decompress):
                return messages.Finished(run.decode(registry, request.data))
            if isinstance(request, messages.Examine):
                checks.CHECKS[request.check](subject(request.solver))
                return messages.Finished(None)
            if isinstance(request, messages.Precompile):
                precompile.precompile(subject, request)
                return messages.Finished(None)
            if isinstance(request, messages.Locate):
                return messages.Finished(existing.locate(registry, request.data))
            image = request.image or self._image
            assert image is not None
            self._image = image if messages.is_held(image) else None
            progress(0, "Starting")
            if isinstance(request, messages.Measure):
                return messages.Finished(
                    scoring.measure(registry, request.metric, image, request.decoded, request.with_map)
                )
            if isinstance(request, messages.Judge):
                result = existing.judge(registry, image, request.name, request.data)
            else:
                preview = (lambda early: self._send(messages.Preview(early))) if request.previews else None
                weights = (
                    None
                    if request.weights is None
                    else read_frame(request.weights, "the weights", plugins=registry.formats).image
                )
                if weights and request.tiles:
                    weights = request.tiles.of(weights)
                result = run.run(
                    registry,
                    image,
                    request.solver,
                    request.budget,
                    progress,
                    preview,
                    self._clock,
                    weights,
                    request.start,
                )
            if isinstance(request, messages.Compress) and request.tiles:
                return messages.Finished(result)
            self._send(messages.Measured(result))
            return messages.Scored(run.with_ssim(image, result).errors.ssim)
        except Cancelled:
            return messages.Stopped()
        except Error as error:
            trace = "".join(traceback.format_exception(error.__cause__)) if error.__cause__ else ""
            if trace and _is_for_its_author(registry, request):
                print(trace, end="", file=sys.stderr, flush=True)
            is_wrong = isinstance(error, UsageError)
            is_refusal = is_wrong or not (isinstance(error, SolverError) and error.__cause__)
            nearest = float(error.smallest) if isinstance(error, BudgetTooSmall) else None
            return messages.Failed(str(error), trace, is_wrong, is_refusal, nearest)
        except MemoryError:
            return messages.Failed("There is not enough memory. Use a smaller picture.")
        except Exception as error:
            return messages.Failed(f"The run failed ({type(error).__name__}: {error}).", traceback.format_exc())


def _is_for_its_author(registry: Registry, request: messages.Request) -> bool:
    """Whether a failure's traceback should be printed: it is of a whole run, by another's plugin."""
    if isinstance(request, messages.Compress) and not request.tiles:
        name = Spec.name_in(request.solver)
    elif isinstance(request, messages.Measure):
        name = request.metric
    else:
        return False
    others = (plugin for plugin in registry.catalogue().plugins if plugin.origin != sources.DISTRIBUTION)
    return any(name in names for plugin in others for names in plugin.offers.values())


def _load(registry: Registry, request: messages.Load) -> Opened:
    how = request.preparation
    if isinstance(request.source, bytes):
        return read_frame(request.source, request.name, how.frame, how.bands, how.keep_metadata, registry.formats)
    return load_frame(request.source, how.frame, how.bands, how.keep_metadata, registry.formats, request.name)


def _mend_standard_error() -> None:
    """A program with no console has none, or one that cannot be written. A plugin must still be able to print."""
    try:
        os.write(2, b"")
    except OSError:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        if nowhere != 2:
            os.dup2(nowhere, 2)
        os.set_inheritable(2, True)
    sys.stderr = os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False)


def main() -> None:
    if sys.platform == "linux":
        # The closed pipe ends a worker too, but only if its solver lets go of the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)  # the window comes first
    _mend_standard_error()
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A plugin's prints and reads must not touch the pipes.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr
    with contextlib.suppress(EOFError):
        _Worker(inbox, outbox).serve()


if __name__ == "__main__":
    main()
