"""Writing the results of `wavedesk compress`, and saying what became of each file and of them all."""

import math
from collections.abc import Sequence
from pathlib import Path

from wavedesk.cli import common
from wavedesk.cli.outputs import Outputs
from wavedesk.host.workers.batch import Run
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import Error, UsageError
from wavedesk.model.image import Image, tags_of
from wavedesk.model.result import Result
from wavedesk.model.units import format_number
from wavedesk.report import savings
from wavedesk.report.batch import row_of
from wavedesk.report.losses import how_many_lost, not_kept
from wavedesk.report.rows import NORMS, Row, to_json
from wavedesk.report.words import certificate_detail, certificate_headline, region_figures


class CompressedFiles:
    """It has a row for each picture that has ended, and a saving for each that was written."""

    def __init__(self, outputs: Outputs, as_json: bool) -> None:
        self._outputs, self._as_json = outputs, as_json
        self.rows: dict[Path, Row] = {}
        self.written: dict[Path, savings.Saving] = {}

    def take(self, run: Run) -> None:
        row = row_of(run)
        try:
            if run.result is None or run.original is None:
                raise (UsageError if run.is_wrong_call else Error)(row.error)
            self._write(run.picture, run.original, run.result, row)
        except Error as error:
            if isinstance(error, UsageError) and not self._outputs.is_many:
                raise
            self.fail(run.picture, Row(row.picture, run.solver, run.budget, error=str(error), losses=run.refused))

    def fail(self, picture: Path, row: Row) -> None:
        self.rows[picture] = row
        common.tell_failure(picture if self._outputs.is_many else None, str(row.error))

    def sum_up(self, pictures: Sequence[Path], skipped: str) -> None:
        """Print the JSON or the total, and what qualifies a total. `skipped` is a sentence."""
        written = [self.written[picture] for picture in pictures if picture in self.written]
        if self._as_json and self.rows:
            records = [self.rows[picture].record() for picture in pictures if picture in self.rows]
            print(to_json(records if self._outputs.is_many else records[0]))
        if not self._outputs.is_many:
            return
        lost = how_many_lost(self.rows.values())
        if written and not self._as_json:
            print(savings.total(written, len(pictures)))
            lost = lost and f"{lost} {savings.what_is_not_counted(written)}"
        for note in filter(None, (lost, savings.which_grew(written), skipped)):
            (common.tell if self._as_json else print)(note)

    def _write(self, picture: Path, original: Image, result: Result, row: Row) -> None:
        saving = savings.Saving.of(picture, original, result)
        write_file(path := self._outputs.claim(picture, result.suffix), result.data)
        self.rows[picture], self.written[picture] = row, saving
        for notice in row.notices:
            common.tell(f"{picture}: {notice}" if self._outputs.is_many else notice)
        if path.suffix.lower().replace("jpeg", "jpg") not in (result.suffix, ""):
            common.tell(f"Note: this is a {result.suffix} file, whatever its name says.")
        if not self._as_json:
            is_brief = self._outputs.is_many
            details = [f"  {_scores(row)}"] * bool(row.metrics) if is_brief else _details(row, tags_of(original).unit)
            print(f"{path}: {_headline(row, saving, is_brief)}", *details, sep="\n")


def _headline(row: Row, saving: savings.Saving, with_error: bool) -> str:
    worst = f"worst pixel {format_number(row.max_abs or 0)}" if with_error else ""
    frames = f"{row.frames:,} frames" if row.frames > 1 else ""
    figures = ", ".join(filter(None, [frames, f"{row.bytes:,} bytes, {row.bpp:.3g} bpp", worst, saving.growth]))
    return ". ".join(filter(None, [figures, not_kept(row.losses)]))


def _details(row: Row, unit: str) -> list[str]:
    errors = ", ".join(f"{name} {format_number(row.figure(key))}" for key, _, name in NORMS)
    psnr = format_number(row.figure("psnr"))
    similarity = "" if math.isnan(row.figure("ssim")) else f", SSIM {row.ssim:.3f}"
    lines = [
        f"Errors{f' in {unit}' if unit else ''}: {errors}; PSNR {psnr} dB{similarity}",
        _scores(row),
        region_figures(row.regions) if row.regions else "",
        certificate_headline(row.certificate),
        certificate_detail(row.certificate) if row.certificate else "",
    ]
    return list(filter(None, lines))


def _scores(row: Row) -> str:
    return ", ".join(
        f"{name} {'failed' if value is None else format_number(value)}" for name, value in row.metrics.items()
    )
