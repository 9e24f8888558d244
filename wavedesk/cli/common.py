"""Flags and steps that several commands share."""

import contextlib
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import same_file
from wavedesk.imaging.prepare import Preparation, parse_bands, parse_crop
from wavedesk.model.budget import Budget, further_metric, parse_budget
from wavedesk.model.errors import FileError, UsageError
from wavedesk.model.units import parse_quantity

INTERRUPTED = 130
_BUDGET_FLAGS = ("--terms", "--size", "--bpp", "--max-error")

Terms = Annotated[list[str] | None, typer.Option("--terms", metavar="N", help="At most N non-zero coefficients.")]
Size = Annotated[list[str] | None, typer.Option("--size", metavar="SIZE", help="A file of at most SIZE, as in 20kB.")]
Bpp = Annotated[list[str] | None, typer.Option("--bpp", metavar="BITS", help="At most BITS bits per pixel.")]
MaxError = Annotated[
    list[str] | None,
    typer.Option("--max-error", metavar="E", help="The smallest file with no sample off by more than E."),
]
Target = Annotated[
    list[str] | None,
    typer.Option(
        "--target", metavar="NAME=VALUE", help="The smallest file that reaches a quality, as in ssimulacra2=80."
    ),
]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE|FOLDER", help="By default each file goes beside its source."),
]
Force = Annotated[bool, typer.Option("--force", "-f", help="Replace files that already have the outputs' names.")]
Metrics = Annotated[
    list[str] | None,
    typer.Option(
        "--metric", metavar="NAME", help="Also measure this, as in ssimulacra2, flip, l4 or p99.9. Repeatable."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Weights = Annotated[
    Path | None,
    typer.Option(metavar="MASK", readable=False, help="A picture whose samples say how much each pixel matters."),
]
FrameOption = Annotated[
    int, typer.Option(metavar="N", min=1, show_default=False, help="The page or frame to use, from 1.")
]
Bands = Annotated[str | None, typer.Option(metavar="N,N,N", help="The bands that become the planes, from 1.")]
KeepMetadata = Annotated[
    bool, typer.Option("--keep-metadata", help="Carry EXIF, XMP or a FITS header in a .wdz, inside the budget.")
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Refuse a file that would lose anything, such as pages, bands or metadata.")
]
Crop = Annotated[str | None, typer.Option(metavar="WxH+X+Y", help="Use only this part of the picture.")]
Scale = Annotated[str | None, typer.Option(metavar="FACTOR", help="Scale the picture down, as in 0.5 or 50%.")]
Timeout = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", min=0.001, help="Fail a run that takes longer. By default, one that falls silent."),
]


def spread_budgets(arguments: list[str]) -> list[str]:
    """Turn `--bpp 0.5 1` into `--bpp 0.5 --bpp 1`. A word that names a file, or is no budget, ends the values."""
    spread: list[str] = []
    for word in arguments:
        flag = spread[-2] if len(spread) > 1 else ""
        if (
            flag in _BUDGET_FLAGS
            and re.fullmatch(r"[\d.,]+ ?([kmg]i?b?|b)?", word, re.IGNORECASE)
            and not Path(word).exists()
        ):
            spread.append(flag)
        spread.append(word)
    return spread


def budgets_from(terms: Terms, size: Size, bpp: Bpp, max_error: MaxError, target: Target) -> list[Budget]:
    flags = {"terms": terms, "size": size, "bpp": bpp, "max_error": max_error, "target": target}
    budgets = [parse_budget(kind, text) for kind, texts in flags.items() for text in texts or ()]
    if not budgets:
        raise UsageError("Give a budget: --terms 3840, --size 20kB, --bpp 0.5, --max-error 4 or --target psnr=40.")
    return list(dict.fromkeys(budgets))


def metrics_from(metrics: Metrics, budgets: Sequence[Budget]) -> list[str]:
    """With those of the targets, so that each row shows what it reached."""
    return unique([*(metrics or ()), *filter(None, map(further_metric, budgets))])


def check_solvers(pool: Pool, solvers: Sequence[str], metrics: Sequence[str] = ()) -> None:
    """Refuse a wrong solver string or metric before any work is done."""
    pool.ask(messages.Check(tuple(solvers), tuple(metrics)))


def check_output(output: Path, *inputs: Path) -> None:
    if any(same_file(output, source) for source in inputs):
        raise UsageError(f"{output} is also an input, and would be overwritten. Choose another name.")
    if not output.absolute().parent.is_dir():  # better said before the work than after it
        raise FileError(f"Cannot write {output}: its folder does not exist. Create the folder first.")


def preparation_from(
    frame: int, crop: str | None, scale: str | None, bands: str | None, keep_metadata: bool
) -> Preparation:
    factor = (
        parse_quantity(scale.removesuffix("%"), {"": 1}, "0.5 or 50%") / (100 if "%" in scale else 1) if scale else 1
    )
    chosen = None if bands is None else parse_bands(bands)
    return Preparation(frame - 1, parse_crop(crop) if crop else None, float(factor), chosen, keep_metadata)


def unique(names: Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys(map(str.strip, names or ())))


def tell_failure(file: Path | None, message: str) -> None:
    """With the file's name in front, unless the message has it."""
    tell(f"wavedesk: {message}" if file is None or file.name in message else f"wavedesk: {file}: {message}")


def tell(message: str) -> None:
    print(message, file=sys.stderr)


@contextlib.contextmanager
def progress_bar(doing: str, total: int) -> Iterator[Callable[..., None]]:
    """Gives a function to call as each item ends, or with an item and the share of it that is done."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as progress:
        task = progress.add_task(doing, total=total)
        shares: dict[object, float] = {}

        def advance(item: object = None, share: float = 1) -> None:
            progress.advance(task, share - shares.pop(item, 0))
            if share < 1:
                shares[item] = share

        yield advance


@contextlib.contextmanager
def noting_interrupts() -> Iterator[threading.Event]:
    """Ctrl-C sets the event and raises nothing, so no row is lost half made."""
    interrupted = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous)
