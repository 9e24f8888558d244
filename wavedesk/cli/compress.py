"""`wavedesk compress`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.cli.compressed_files import CompressedFiles
from wavedesk.cli.outputs import Outputs, earlier_outputs
from wavedesk.host import defaults
from wavedesk.host.wdz import container
from wavedesk.host.workers.batch import Whole, run_batch
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import read_file
from wavedesk.model.errors import Error, UsageError
from wavedesk.model.machine import cores
from wavedesk.model.spec import Spec
from wavedesk.report.folders import find_pictures, picture_suffixes
from wavedesk.report.rows import Row
from wavedesk.report.words import listed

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
            help=f"By default {defaults.BOUNDED} for a largest error, {defaults.LOWEST_RMS} for a target, and "
            f"otherwise {defaults.DEFAULT}.",
        ),
    ] = None,
    terms: common.Terms = None,
    size: common.Size = None,
    bpp: common.Bpp = None,
    max_error: common.MaxError = None,
    target: common.Target = None,
    force: common.Force = False,
    metrics: common.Metrics = None,
    as_json: common.Json = False,
    weights: common.Weights = None,
    frame: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Use only this page or frame, from 1. A largest error keeps them all."),
    ] = None,
    bands: common.Bands = None,
    keep_metadata: common.KeepMetadata = False,
    strict: common.Strict = False,
    crop: common.Crop = None,
    scale: common.Scale = None,
    timeout: common.Timeout = None,
) -> None:
    """Compress pictures, each under the same budget."""
    budget, *others = common.budgets_from(terms, size, bpp, max_error, target)
    if others:
        raise UsageError("compress takes one budget. Use compare for several.")
    chosen = solver if solver is not None else defaults.solver_for(budget)
    preparation, metrics = (
        common.preparation_from(frame or 1, crop, scale, bands, keep_metadata),
        common.metrics_from(metrics, [budget]),
    )
    with Pool(1, cores(), timeout) as pool:
        catalogue = pool.catalogue.result()
        info = catalogue.get(Spec.name_in(chosen))
        suffixes = (info.native_suffix, *info.other_suffixes) if info and info.native_suffix else (container.SUFFIX,)
        known = picture_suffixes(catalogue)
        # A standard file holds one picture. Weights and a scale are for one picture too.
        may_be_stack = container.SUFFIX in suffixes or str(output).lower().endswith(container.SUFFIX)
        keeps_all = budget.kind == "max_error" and may_be_stack and not weights and preparation.scale == 1
        found = find_pictures(paths, catalogue)
        pictures = found.files if output is not None else _without_earlier_outputs(found.files, paths, suffixes, known)
        outputs = Outputs(paths, [*pictures, *filter(None, [weights])], output, force, known)
        common.check_solvers(pool, [chosen], metrics)
        mask = read_file(weights) if weights else None
        files = CompressedFiles(outputs, as_json)
        for picture in pictures:
            try:
                for suffix in suffixes:
                    outputs.free(picture, suffix)
            except Error as error:
                files.fail(picture, Row(str(picture), chosen, budget, error=str(error)))
        waiting = [picture for picture in pictures if picture not in files.rows]
        with common.noting_interrupts() as interrupted, common.progress_bar("Compressing", len(waiting)) as advance:
            for run in run_batch(
                pool,
                waiting,
                [chosen],
                [budget],
                preparation,
                interrupted.is_set,
                mask,
                common.tell,
                metrics,
                strict=strict,
                whole=Whole(frame is not None, advance) if keeps_all else None,
            ):
                advance(run.picture, 1)
                files.take(run)
    files.sum_up(pictures, found.note())
    if files.written and solver is None and budget.kind in ("size", "bpp"):
        common.tell(_BETTER)
    if interrupted.is_set() or len(files.written) < len(pictures):
        raise typer.Exit(common.INTERRUPTED if interrupted.is_set() else 1)


def _without_earlier_outputs(
    pictures: list[Path], paths: list[Path], written: Sequence[str], known: Sequence[str]
) -> list[Path]:
    if earlier := earlier_outputs(pictures, paths, written, known):
        common.tell(f"Left out {len(earlier)} that seem to be earlier outputs: {listed(sorted(map(str, earlier)))}.")
    return [picture for picture in pictures if picture not in earlier]
