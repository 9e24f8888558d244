"""`wavedesk compress`."""

from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.cli.outputs import Outputs, earlier_outputs
from wavedesk.host import defaults
from wavedesk.host.wdz import container
from wavedesk.host.workers.batch import Run, run_batch
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import read_file, write_file
from wavedesk.model.errors import Error, UsageError
from wavedesk.model.image import tags_of
from wavedesk.model.machine import cores
from wavedesk.model.spec import Spec
from wavedesk.model.units import format_number, format_size
from wavedesk.report.batch import find_pictures
from wavedesk.report.rows import NORMS, Row, to_json
from wavedesk.report.words import certificate_detail, certificate_headline, region_figures, share_saved

_BETTER = (
    f"For a better picture at this size add -s {defaults.LOWEST_RMS}, or -s {defaults.BOUNDED} for the worst pixel."
)


def compress(
    paths: Annotated[list[Path], typer.Argument(metavar="PICTURE|FOLDER...", readable=False)],
    output: common.Output = None,
    solver: Annotated[
        str | None,
        typer.Option(
            "--solver",
            "-s",
            metavar="SOLVER",
            help=f"By default {defaults.BOUNDED} for a largest error, and otherwise {defaults.DEFAULT}.",
        ),
    ] = None,
    terms: common.Terms = None,
    size: common.Size = None,
    bpp: common.Bpp = None,
    max_error: common.MaxError = None,
    force: common.Force = False,
    metrics: common.Metrics = None,
    as_json: common.Json = False,
    weights: common.Weights = None,
    frame: common.FrameOption = 1,
    bands: common.Bands = None,
    keep_metadata: common.KeepMetadata = False,
    crop: common.Crop = None,
    scale: common.Scale = None,
    timeout: common.Timeout = None,
) -> None:
    """Compress pictures, each under the same budget."""
    budget, *others = common.budgets_from(terms, size, bpp, max_error)
    if others:
        raise UsageError("compress takes one budget. Use compare for several.")
    chosen = solver if solver is not None else defaults.BOUNDED if budget.kind == "max_error" else defaults.DEFAULT
    preparation, metrics = common.preparation_from(frame, crop, scale, bands, keep_metadata), common.unique(metrics)
    rows: dict[Path, Row] = {}

    def fail(picture: Path, message: str) -> None:
        rows[picture] = Row(str(picture), chosen, budget, error=message)
        common.tell_failure(picture if outputs.is_many else None, message)

    with Pool(1, cores(), timeout) as pool:
        catalogue = pool.catalogue.result()
        info = catalogue.get(Spec.name_in(chosen))
        suffix = (info and info.native_suffix) or container.SUFFIX
        pictures = find_pictures(paths, catalogue)
        if output is None:
            pictures = _without_earlier_outputs(pictures, paths, suffix)
        outputs = Outputs(paths, [*pictures, *filter(None, [weights])], output, force)
        common.check_solvers(pool, [chosen], metrics)
        mask = read_file(weights) if weights else None
        for picture in pictures:
            try:
                outputs.free(picture, suffix)
            except Error as error:
                fail(picture, str(error))
        waiting = [picture for picture in pictures if picture not in rows]
        with common.noting_interrupts() as interrupted, common.progress_bar("Compressing", len(waiting)) as advance:
            for run in run_batch(
                pool, waiting, [chosen], [budget], preparation, interrupted.is_set, mask, common.tell, metrics
            ):
                advance()
                try:
                    rows[run.picture] = _save(run, outputs, as_json)
                except Error as error:
                    if isinstance(error, UsageError) and not outputs.is_many:
                        raise
                    fail(run.picture, str(error))
    done = [picture for picture, row in rows.items() if row.error is None]
    if as_json and rows:
        records = [rows[picture].record() for picture in pictures if picture in rows]
        print(to_json(records if outputs.is_many else records[0]))
    elif outputs.is_many and done:
        print(_summary({picture: rows[picture] for picture in done}, len(pictures)))
    if done and solver is None and budget.kind in ("size", "bpp"):
        common.tell(_BETTER)
    if interrupted.is_set() or len(done) < len(pictures):
        raise typer.Exit(common.INTERRUPTED if interrupted.is_set() else 1)


def _without_earlier_outputs(pictures: list[Path], paths: list[Path], suffix: str) -> list[Path]:
    if earlier := earlier_outputs(pictures, paths, suffix):
        common.tell(f"Left out {len(earlier)} that seem to be earlier outputs, such as {min(earlier)}.")
    return [picture for picture in pictures if picture not in earlier]


def _summary(done: dict[Path, Row], asked: int) -> str:
    before, after = sum(picture.stat().st_size for picture in done), sum(row.bytes or 0 for row in done.values())
    saved = share_saved(after, before)[0]
    if before > after:
        saved = f"{format_size(before - after)} saved, {saved}"
    return f"Compressed {len(done)} of {asked}, from {format_size(before)} to {format_size(after)}: {saved}"


def _save(run: Run, outputs: Outputs, is_quiet: bool) -> Row:
    if (result := run.result) is None or run.original is None:
        raise (UsageError if run.is_wrong_call else Error)(run.error)
    write_file(path := outputs.claim(run.picture, result.suffix), result.data)
    row = Row.of(str(run.picture), result).with_scores(run.scores)
    for notice in row.notices:
        common.tell(f"{run.picture}: {notice}" if outputs.is_many else notice)
    if path.suffix.lower().replace("jpeg", "jpg") not in (result.suffix, ""):
        common.tell(f"Note: this is a {result.suffix} file, whatever its name says.")
    if not is_quiet:
        size, *details = _lines(row, tags_of(run.original).unit)
        if outputs.is_many:
            print(f"{path}: {size}, worst pixel {format_number(row.max_abs or 0)}")
            if row.metrics:
                print(f"  {details[1]}")
        else:
            print(f"{path}: {size}", *details, sep="\n")
    return row


def _lines(row: Row, unit: str) -> list[str]:
    errors = ", ".join(f"{name} {format_number(row.figure(key))}" for key, _, name in NORMS)
    psnr = format_number(row.figure("psnr"))
    lines = [
        f"{row.bytes:,} bytes, {row.bpp:.3g} bpp",
        f"Errors{f' in {unit}' if unit else ''}: {errors}; PSNR {psnr} dB, SSIM {row.ssim:.3f}",
        ", ".join(
            f"{name} {'failed' if value is None else format_number(value)}" for name, value in row.metrics.items()
        ),
        region_figures(row.regions) if row.regions else "",
        certificate_headline(row.certificate),
        certificate_detail(row.certificate) if row.certificate else "",
    ]
    return list(filter(None, lines))
