"""`wavedesk decompress`."""

from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host import messages
from wavedesk.host.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.imaging.write import save_picture, writer_for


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
    with Pool(1, 1) as pool:
        image = pool.ask(messages.Decompress(data))
    for notice in save_picture(image, output):
        common.tell(notice)
