"""A worker process: runs one request at a time for the pool, over its standard input and output."""

import contextlib
import ctypes
import dataclasses
import os
import queue
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from wavedesk.host import bundled, memory
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding, exporting, external_files, run, scoring, stacks
from wavedesk.host.subprocesses import kill_descendants
from wavedesk.host.workers import checks, messages, precompile
from wavedesk.host.workers.decoder import Decoder
from wavedesk.host.workers.isolation import Isolation
from wavedesk.host.workers.last_stack import LastStack
from wavedesk.host.workers.process import OUT_OF_MEMORY
from wavedesk.imaging.read import Opened, load_frame, read_frame
from wavedesk.imaging.read_whole import read_whole
from wavedesk.model.errors import BudgetTooSmall, Error, SolverError, UsageError
from wavedesk.model.image import Image
from wavedesk.model.result import Result
from wavedesk.model.solver import Cancelled
from wavedesk.model.spec import Spec
from wavedesk.model.tags import Losses

_STARTING = "Starting"
_ENCODING = messages.Compress | messages.CompressWhole | messages.Examine | messages.Precompile
_READING_SHARE = 0.1  # of a stack's progress
_PROGRESS_INTERVAL = 0.05
_NICENESS = 10
_IDLE = 0.05
_PR_SET_PDEATHSIG = 1

_Progress = Callable[[float, str], None]


class _Worker:
    def __init__(self, inbox: BinaryIO, outbox: BinaryIO) -> None:
        self._inbox, self._outbox = inbox, outbox
        self._start: messages.Start = messages.receive(inbox)
        self._sending = threading.Lock()
        self._requests: queue.Queue[tuple[Any, threading.Event]] = queue.Queue()
        self._image: Image | None = None
        self._last_stack = LastStack()
        self._last_progress = self._paused = 0.0
        self._warm = self._has_encoded = False
        self._cancelled = threading.Event()
        self._registry = Registry(self._announced(), self._start.skip | sources.disabled())
        self._decoder = Decoder(self._registry.skip, tick=self._heed_cancelling, on_compiling=self._on_compiling)
        self._isolation = Isolation(self._registry, self._decoder)

    def serve(self) -> None:
        if self._start.import_path is None and hasattr(os, "nice"):  # a decoder keeps the priority of its parent
            os.nice(_NICENESS)  # the window comes first
        threading.Thread(target=self._listen, daemon=True).start()
        if self._start.import_path is not None:
            self._warm_up()  # or it would count against the time of the first run
            sys.path[:] = self._start.import_path
        self._send(messages.Ready(self._registry.catalogue()))
        while True:
            # Numba loads in the first idle moment, so that a wrong call is still refused at once.
            try:
                request, self._cancelled = self._requests.get(timeout=None if self._warm else _IDLE)
            except queue.Empty:
                self._warm_up()
                continue
            self._send(self._answer(self._registry, request))
            del request

    def _announced(self) -> Iterator[sources.Source]:
        for source in sources.find_sources(self._start.on_trial):
            self._send(messages.Loading(source.key))
            yield source

    def _listen(self) -> None:
        cancelled = threading.Event()
        with contextlib.suppress(EOFError, OSError), _exiting_without_memory():
            while True:
                message = messages.receive(self._inbox)
                if isinstance(message, messages.Cancel):
                    cancelled.set()
                else:
                    cancelled = threading.Event()
                    self._requests.put((message, cancelled))
                del message
        _leave()

    def _send(self, message: object) -> None:
        with self._sending:
            try:
                messages.send(self._outbox, message)
            except OSError:
                _leave()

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

    def _heed_cancelling(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def _answer(self, registry: Registry, request: messages.Request) -> object:
        cancelled = self._cancelled  # a solver's threads may outlive its request

        def progress(fraction: float, note: str) -> None:
            if cancelled.is_set():
                raise Cancelled
            if (now := time.monotonic()) > self._last_progress + _PROGRESS_INTERVAL:
                self._last_progress = now
                self._send(messages.Progress(fraction if 0 <= fraction <= 1 else 0, note))

        try:
            with _explaining_memory(request):
                return self._carry_out(registry, request, progress)
        except Cancelled:
            return messages.Stopped()
        except Error as error:
            return _failure(registry, request, error)
        except Exception as error:
            return messages.Failed(f"The run failed ({type(error).__name__}: {error}).", traceback.format_exc())

    def _carry_out(self, registry: Registry, request: messages.Request, progress: _Progress) -> object:
        def subject(solver: str) -> checks.Subject:
            return checks.Subject(registry, solver, lambda: progress(0, ""), self._clock)

        if isinstance(request, messages.Compress | messages.Judge | messages.Measure):
            image = self._held(request.image)
        if not isinstance(request, messages.Check | messages.Load):  # these two need no Numba
            self._load_for(request)
            self._send(messages.Begun())
        self._has_encoded |= isinstance(request, _ENCODING)
        outcome: object = None
        match request:
            case messages.Decompress() if self._needs_decoder(request.data):
                return self._by_decoder(request)
            case messages.Judge() if self._needs_decoder(request.data):
                return self._by_decoder(dataclasses.replace(request, image=image))
            case messages.Decode():
                outcome = decoding.decode_with_values(registry, request.data, registry.find(request.solver))
            case messages.Check():
                for solver in request.solvers:
                    registry.resolve(solver)
                for metric in request.metrics:
                    registry.metric(metric)
            case messages.Load(Path() as path, name, how, in_series=True):
                outcome = self._last_stack.frame(path, name, how, registry.formats)
            case messages.Load():
                outcome = _load(registry, request)
            case messages.Decompress():
                outcome = decoding.decode(registry, request.data, request.frame, request.bands)
            case messages.Export():
                outcome = exporting.export(registry, *request.arguments(), progress)
            case messages.Locate():
                outcome = decoding.locate(registry, request.data)
            case messages.Examine():
                outcome = checks.examine(registry, request, lambda: progress(0, ""), self._clock)
            case messages.Precompile():
                precompile.precompile(subject, request)
            case messages.Rehearse():
                decoding.rehearse(registry, request.data)
            case messages.Measure():
                progress(0, _STARTING)
                outcome = scoring.measure(registry, request.metric, image, request.decoded, request.with_map)
            case messages.Judge():
                progress(0, _STARTING)
                weights = _weights(registry, request)
                return self._scored(image, external_files.judge(registry, image, request.name, request.data, weights))
            case messages.CompressWhole():
                outcome = self._compress_whole(registry, request, progress)
            case messages.Compress():
                progress(0, _STARTING)
                result = self._compress(registry, request, image, progress)
                return messages.Finished(result) if request.tiles else self._scored(image, result)
        return messages.Finished(outcome)

    def _load_for(self, request: messages.Request) -> None:
        """Tiles make only a preview, which this process may decode itself."""
        is_final = isinstance(request, messages.Compress) and not request.tiles
        is_final |= isinstance(request, messages.CompressWhole)
        solver = self._registry.resolve(request.solver)[0] if is_final else None  # type: ignore[union-attr]
        if solver and self._isolation.applies_to(solver):
            self._decoder.start()  # it loads its libraries while we load ours
        self._warm_up()
        if solver:
            self._isolation.prepare(solver)

    def _needs_decoder(self, data: bytes) -> bool:
        return self._has_encoded and self._isolation.is_read_by_third_party(data)

    def _by_decoder(self, request: messages.Request) -> object:
        with self._decoder.asking(request) as outcome:
            return outcome()

    def _held(self, sent: Image | None) -> Image:
        """The request's picture. The pool sends none if this worker still holds it from the last request."""
        image = sent or self._image
        assert image is not None
        self._image = image if messages.is_held(image) else None
        return image

    def _compress(self, registry: Registry, request: messages.Compress, image: Image, progress: _Progress) -> Result:
        preview = (lambda early: self._send(messages.Preview(early))) if request.previews else None
        weights = _weights(registry, request)
        if weights is not None and request.tiles:
            weights = request.tiles.of(weights)
        solver, budget = request.solver, request.budget
        decode = decoding.decode_with_values if request.tiles else self._isolation.decode
        return run.run(registry, image, solver, budget, progress, preview, self._clock, weights, request.start, decode)

    def _compress_whole(
        self, registry: Registry, request: messages.CompressWhole, progress: _Progress
    ) -> tuple[Losses, Result | None]:
        def reading(share: float) -> None:
            progress(_READING_SHARE * share, "Reading")

        def encoding(share: float, note: str) -> None:
            progress(_READING_SHARE + (1 - _READING_SHARE) * share, note)

        with memory.explained_for_file(request.name):
            how = request.preparation
            held = [read_whole(request.source, request.name, how, request.only_frame, registry.formats, reading)]
        if (losses := held[0].losses) and request.strict:
            return losses, None
        solver, budget, decode = request.solver, request.budget, self._isolation.decode
        return losses, stacks.compress(registry, held.pop(), solver, budget, encoding, self._clock, decode)

    def _scored(self, image: Image, result: Result) -> messages.Scored:
        """The result goes ahead of its SSIM, which is slow."""
        self._send(messages.Measured(result))
        return messages.Scored(run.with_ssim(image, result).errors.ssim)


def _leave() -> None:
    """The program has gone, however it ended."""
    if sys.platform == "win32":  # elsewhere the guard of this worker's temporary folder ends them
        kill_descendants(os.getpid())
    os._exit(0)


def _explaining_memory(request: messages.Request) -> contextlib.AbstractContextManager[None]:
    if isinstance(request, messages.Load):
        return memory.explained_for_file(request.name)
    return memory.explained(remedy=memory.REMEDY if hasattr(request, "image") else memory.REMEDY_FOR_A_FILE)


@contextlib.contextmanager
def _exiting_without_memory() -> Iterator[None]:
    """For what lies between requests. A message that has crossed the pipe only in part leaves it of no use."""
    try:
        with memory.explained():
            yield
    except memory.OutOfMemory:
        os._exit(OUT_OF_MEMORY)


def _weights(registry: Registry, request: messages.Compress | messages.Judge) -> Image | None:
    if request.weights is None:
        return None
    return read_frame(request.weights, "the weights", plugins=registry.formats).image


def _failure(registry: Registry, request: messages.Request, error: Error) -> messages.Failed:
    trace = "".join(traceback.format_exception(error.__cause__)) if error.__cause__ else ""
    if isinstance(error, memory.OutOfMemory):
        return messages.Failed(str(error), trace, out_of_memory=True)
    if trace and _is_for_its_author(registry, request):
        print(trace, end="", file=sys.stderr, flush=True)
    is_wrong = isinstance(error, UsageError)
    is_refusal = is_wrong or not (isinstance(error, SolverError) and error.__cause__)
    nearest = float(error.smallest) if isinstance(error, BudgetTooSmall) else None
    return messages.Failed(str(error), trace, is_wrong, is_refusal, nearest)


def _is_for_its_author(registry: Registry, request: messages.Request) -> bool:
    """Whether a failure's traceback should be printed: it is of a whole run, by another's plugin."""
    if isinstance(request, messages.CompressWhole) or (isinstance(request, messages.Compress) and not request.tiles):
        name = Spec.name_in(request.solver)
    elif isinstance(request, messages.Measure):
        name = request.metric
    else:
        return False
    others = (plugin for plugin in registry.catalogue().plugins if not plugin.is_built_in)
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
    encoding = getattr(sys.stderr, "encoding", "utf-8")
    sys.stderr = os.fdopen(2, "w", buffering=1, encoding=encoding, errors="backslashreplace", closefd=False)


def main() -> None:
    bundled.shed_environment()
    if sys.platform == "linux":
        # The closed pipe ends a worker too, but only if its solver lets go of the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # A script's decoder shares its terminal, and Ctrl-C is for the script.
    signal.signal(signal.SIGINT, lambda *_: None)
    _mend_standard_error()
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A plugin's prints and reads must not touch the pipes.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr
    with contextlib.suppress(EOFError), _exiting_without_memory():
        _Worker(inbox, outbox).serve()


if __name__ == "__main__":
    main()
