"""`wavedesk decompress`."""

import contextlib
import gc
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.cli.outputs import Outputs
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding
from wavedesk.host.wdz import container
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.imaging.write import loss_notices, lossless_suffix, save_picture, writer_for
from wavedesk.model.errors import Error
from wavedesk.model.image import Image
from wavedesk.model.machine import cores
from wavedesk.report.folders import find_files
from wavedesk.report.losses import export_refusal


def decompress(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE|FOLDER...", readable=False)],
    output: common.Output = None,
    force: common.Force = False,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse a picture file that would lose anything.")] = False,
) -> None:
    """Turn compressed files back into pictures: .png or .tif, or with -o also .fits, .pnm or .npy."""
    found = find_files(paths, lambda path: path.suffix.lower() == container.SUFFIX, f"{container.SUFFIX} file")
    files = found.files
    outputs = Outputs(paths, files, output, force)
    if outputs.is_many:
        _many(files, outputs, found.note(), strict)
        return
    if outputs.file:
        writer_for(outputs.file)
    data = read_file(files[0])
    gc.disable()  # most of the time goes on imports, which leave no garbage
    if (image := _by_our_own_decoder(data)) is None:
        with Pool(1, 1) as pool:
            image = pool.ask(messages.Decompress(data))
    for notice in save_picture(image, path := _claim(outputs, files[0], image, strict)):
        common.tell(notice)
    if not outputs.file:
        print(path)


def _many(files: list[Path], outputs: Outputs, skipped: str, strict: bool) -> None:
    done, naming = 0, threading.Lock()

    def restore(file: Path) -> tuple[Path, list[str]]:
        image = pool.ask(messages.Decompress(read_file(file)), interrupted.is_set)
        with naming:
            path = _claim(outputs, file, image, strict)
        return path, save_picture(image, path)

    with (
        Pool(1, cores()) as pool,
        common.noting_interrupts() as interrupted,
        common.progress_bar("Decompressing", len(files)) as advance,
        ThreadPoolExecutor(cores() + 1) as threads,
    ):
        tasks = {threads.submit(restore, file): file for file in files}
        for task in as_completed(tasks):
            advance()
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


def _claim(outputs: Outputs, file: Path, image: Image, strict: bool) -> Path:
    suffix = lossless_suffix(image)
    if strict and (notices := loss_notices(image, path := outputs.free(file, suffix))):
        raise Error(export_refusal(path.name, notices))
    return outputs.claim(file, suffix)


def _by_our_own_decoder(data: bytes) -> Image | None:
    """Starting a worker would double the time. Other decoders need one, as they may crash."""
    if data.startswith(container.MAGIC):
        ours = Registry((each for each in sources.find_sources() if each.is_built_in), sources.disabled())
        if ours.find(container.unwrap(data)[0].solver):
            with contextlib.suppress(MemoryError):
                return decoding.decode(ours, data)
    return None
