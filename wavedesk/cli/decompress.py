"""`wavedesk decompress`."""

import contextlib
import gc
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host import container, messages, run, sources
from wavedesk.host.pool import Pool
from wavedesk.host.registry import Registry
from wavedesk.imaging.files import read_file
from wavedesk.imaging.write import save_picture, writer_for
from wavedesk.model.image import Image


def decompress(
    file: Annotated[Path, typer.Argument(metavar="FILE", readable=False)],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="PICTURE", help="A .png, .tif, .fits, .pnm or .npy.")
    ],
) -> None:
    """Turn a compressed file back into a picture."""
    writer_for(output)
    common.check_output(output, file)
    data = read_file(file)
    gc.disable()  # most of the time goes on imports, which leave no garbage
    if (image := _by_our_own_decoder(data)) is None:
        with Pool(1, 1) as pool:
            image = pool.ask(messages.Decompress(data))
    for notice in save_picture(image, output):
        common.tell(notice)


def _by_our_own_decoder(data: bytes) -> Image | None:
    """Starting a worker would double the time. Other decoders need one, as they may crash."""
    if data.startswith(container.MAGIC):
        ours = Registry((each for each in sources.find_sources() if each.is_built_in), sources.disabled())
        if ours.find(container.unwrap(data)[0].solver):
            with contextlib.suppress(MemoryError):
                return run.decode(ours, data)
    return None
