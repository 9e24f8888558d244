"""`wavedesk decompress`."""

import contextlib
import functools
import gc
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import typer

from wavedesk.cli import common, first_use
from wavedesk.cli.outputs import Outputs
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding, exporting
from wavedesk.host.wdz import container
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging import write
from wavedesk.imaging.files import drafted, read_file
from wavedesk.imaging.prepare import parse_bands
from wavedesk.imaging.stack import Series
from wavedesk.model.errors import Error
from wavedesk.model.machine import cores
from wavedesk.report.folders import find_files
from wavedesk.report.losses import export_refusal

_Ask = Callable[[messages.Decompress | messages.Export], Any]


def decompress(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE|FOLDER...", readable=False)],
    output: common.Output = None,
    force: common.Force = False,
    frame: Annotated[int | None, typer.Option(metavar="N", min=1, help="Write only this frame, from 1.")] = None,
    bands: Annotated[str | None, typer.Option(metavar="N,N,N", help="Write only these bands, from 1.")] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse a picture file that would lose anything.")] = False,
) -> None:
    """Turn compressed files back into pictures or stacks: .png or .tif, or with -o also .fits, .pnm or .npy."""
    found = find_files(paths, lambda path: path.suffix.lower() == container.SUFFIX, f"{container.SUFFIX} file")
    files = found.files
    outputs = Outputs(paths, files, output, force)
    restorer = _Restorer(outputs, frame and frame - 1, None if bands is None else parse_bands(bands), strict)
    if outputs.is_many:
        _many(files, restorer, found.note())
        return
    if outputs.file:
        write.writer_for(outputs.file)
    path, notices = _one(files[0], restorer)
    for notice in notices:
        common.tell(notice)
    if not outputs.file:
        print(path)


@dataclass(frozen=True)
class _Restorer:
    """Each way of restoring a file gives the path that was written, and the notices."""

    outputs: Outputs
    frame: int | None
    bands: tuple[int, ...] | None
    strict: bool
    _naming: threading.Lock = field(default_factory=threading.Lock)

    def picture(self, file: Path, data: bytes, ask: _Ask) -> tuple[Path, list[str]]:
        whole = Series.of(ask(messages.Decompress(data, self.frame or 0)))
        chosen = [whole.with_bands(self.bands) if self.bands else whole]
        suffix = write.lossless_suffix(chosen)
        with self._naming:
            if self.strict:
                self._refuse(path := self.outputs.free(file, suffix), write.loss_notices(chosen, path))
            path = self.outputs.claim(file, suffix)
        return path, write.save_picture(chosen, path)

    def stack(self, file: Path, source: Path | bytes, ask: _Ask) -> tuple[Path, list[str]]:
        """The draft is ours, so that it goes even if a worker is killed while it writes."""
        with self._naming:
            path = self.outputs.claim(file, write.STACK_SUFFIX)
        with drafted(path) as draft:
            notices = ask(messages.Export(source, draft, self.frame, self.bands, self.strict))
            if self.strict:
                self._refuse(path, notices)
        return path, notices

    @staticmethod
    def _refuse(path: Path, notices: list[str]) -> None:
        if notices:
            raise Error(export_refusal(path.name, notices))


def _one(file: Path, restorer: _Restorer) -> tuple[Path, list[str]]:
    data = read_file(file)
    front = container.front_of(data)
    if not (front and front.extras.is_stack):
        gc.disable()  # most of the time goes on imports, which leave no garbage
        return restorer.picture(file, data, functools.partial(_carry_out, _our_own(front), bool))
    registry = _our_own(front)
    source = data if registry else _for_a_worker(file, data)
    del data
    with common.progress_bar("Decompressing", 1) as advance:
        return restorer.stack(file, source, functools.partial(_carry_out, registry, functools.partial(advance, file)))


def _our_own(front: container.Container | None) -> Registry | None:
    """The built-in solvers, if one of them made the file and a damaged one cannot crash it."""
    if front is None:
        return None
    ours = Registry((each for each in sources.find_sources() if each.is_built_in), sources.disabled())
    solver = ours.find(front.solver)
    return ours if solver and not solver._trusts_its_payload else None


def _carry_out(
    ours: Registry | None, on_progress: Callable[[float], object], request: messages.Decompress | messages.Export
) -> Any:
    """With our own decoder, starting a worker would double the time. Other decoders need one, as they may crash."""
    if ours and isinstance(request, messages.Export):
        with first_use.watched():
            return exporting.export(ours, *request.arguments(), lambda share, _: on_progress(share))
    if ours and isinstance(request, messages.Decompress):
        with contextlib.suppress(MemoryError), first_use.watched(request.data):
            return decoding.decode(ours, request.data, request.frame)
    with Pool(1, 1) as pool:
        pool.on_compiling = first_use.announce
        return pool.ask(request, on_progress=on_progress)


def _for_a_worker(file: Path, data: bytes) -> Path | bytes:
    """A pipe cannot be read again."""
    return file.resolve() if file.is_file() else data


def _many(files: list[Path], restorer: _Restorer, skipped: str) -> None:
    done = 0

    def restore(file: Path) -> tuple[Path, list[str]]:
        if interrupted.is_set():
            raise Error("Interrupted.")
        ask = functools.partial(pool.ask, stopped=interrupted.is_set, on_progress=functools.partial(advance, file))
        if not ((front := container.front_of(data := read_file(file))) and front.extras.is_stack):
            return restorer.picture(file, data, ask)
        source = _for_a_worker(file, data)
        del data
        return restorer.stack(file, source, ask)

    with (
        Pool(1, cores()) as pool,
        common.noting_interrupts() as interrupted,
        common.progress_bar("Decompressing", len(files)) as advance,
        ThreadPoolExecutor(cores() + 1) as threads,
    ):
        pool.on_compiling = first_use.announce
        tasks = {threads.submit(restore, file): file for file in files}
        for task in as_completed(tasks):
            advance(tasks[task])
            try:
                path, notices = task.result()
            except Error as error:
                if not interrupted.is_set():
                    common.tell_failure(tasks[task], str(error))
                continue
            done += 1
            print(path)
            for notice in notices:
                common.tell(f"{path}: {notice}")
    print(f"Decompressed {done} of {len(files)}")
    if skipped:
        print(skipped)
    if done < len(files):
        raise typer.Exit(common.INTERRUPTED if interrupted.is_set() else 1)
