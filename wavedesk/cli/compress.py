"""`wavedesk compress`."""

from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host import messages
from wavedesk.host.pool import Pool
from wavedesk.imaging.files import read_file, write_file
from wavedesk.model.errors import Error, UsageError
from wavedesk.model.image import tags_of
from wavedesk.model.result import Result
from wavedesk.model.units import format_number
from wavedesk.report.rows import NORMS, Row, to_json
from wavedesk.report.words import certificate_detail, certificate_headline, region_figures


def compress(
    picture: Annotated[Path, typer.Argument(metavar="PICTURE", readable=False)],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The compressed file to write.")],
    solver: Annotated[str, typer.Option("--solver", "-s", metavar="SOLVER", help="As in greedy:norm=1.")] = "greedy",
    terms: common.Terms = None,
    size: common.Size = None,
    bpp: common.Bpp = None,
    max_error: common.MaxError = None,
    as_json: common.Json = False,
    weights: common.Weights = None,
    frame: common.Frame = 1,
    bands: common.Bands = None,
    keep_metadata: common.KeepMetadata = False,
    crop: common.Crop = None,
    scale: common.Scale = None,
    timeout: common.Timeout = None,
) -> None:
    """Compress one picture under one budget."""
    budget, *others = common.budgets_from(terms, size, bpp, max_error)
    if others:
        raise UsageError("compress takes one budget. Use compare for several.")
    preparation = common.preparation_from(frame, crop, scale, bands, keep_metadata)
    common.check_output(output, picture, *filter(None, [weights]))
    with Pool(1, 1, timeout) as pool:
        common.check_solvers(pool, [solver])
        try:
            image = common.load_and_tell(pool, picture, preparation)
            result: Result = pool.ask(
                messages.Compress(image, solver, budget, weights=read_file(weights) if weights else None)
            )
            write_file(output, result.data)
        except Error as error:
            if as_json:
                print(to_json(Row(str(picture), solver, budget, error=str(error)).record()))
            raise
    for notice in result.notices:
        common.tell(notice)
    if output.suffix.lower().replace("jpeg", "jpg") not in (result.suffix, ""):
        common.tell(f"Note: this is a {result.suffix} file, whatever its name says.")
    if as_json:
        print(to_json(Row.of(str(picture), result).record()))
        return
    errors = ", ".join(f"{name} {format_number(getattr(result.errors, key))}" for key, _, name in NORMS)
    print(f"{output}: {len(result.data):,} bytes, {result.bpp:.3g} bpp")
    unit = f" in {tags_of(image).unit}" if tags_of(image).unit else ""
    print(f"Errors{unit}: {errors}; PSNR {format_number(result.errors.psnr)} dB, SSIM {result.errors.ssim:.3f}")
    if result.regions:
        print(region_figures(result.regions))
    if headline := certificate_headline(result.certificate):
        print(headline)
    if result.certificate:
        print(certificate_detail(result.certificate))
