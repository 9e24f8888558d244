"""`wavedesk demo`."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from wavedesk.cli import common
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import FileError, UsageError
from wavedesk.model.machine import cores
from wavedesk.report.folders import find_pictures

_STEPS = 100


def demo(
    pictures: Annotated[
        list[Path], typer.Argument(metavar="PICTURE...", readable=False, help="Pictures or folders. The first leads.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="TALK.wavedesk", readable=False, help="The talk to write.")
    ],
) -> None:
    """Make a talk that compares WaveDesk with its rivals on your own pictures."""
    from wavedesk.exhibit import storage
    from wavedesk.exhibit.demo import running, sources, talk

    common.check_output(output, *pictures)
    output = _with_suffix(output, storage.SUFFIX)
    with Pool(1, cores()) as pool, _progress() as on_progress:
        found = find_pictures(pictures, pool.catalogue.result())
        common.check_output(output, *found.files)
        if skipped := found.note(output):
            common.tell(skipped)
        runner = running.Runner(pool, on_progress=on_progress, tell=common.tell)
        saved, left_out = talk.build(list(map(sources.from_file, found.files)), runner)
    write_file(output, storage.to_bytes(saved))
    for number, slide in enumerate(saved.scenes, 1):
        print(f"{number:2}. {slide.name}")
    print(f"Wrote {output}. Open it in WaveDesk, and press F5 to present it.")
    if left_out:
        raise typer.Exit(1)


def _with_suffix(output: Path, suffix: str) -> Path:
    """The ".2" of "talk v1.2" is part of the name, but ".pdf" asks for another kind of file."""
    if output.is_dir():
        raise FileError(f"Cannot write {output}: it is a folder. Choose another name.")
    if output.suffix.lower() == suffix:
        return output
    if output.suffix[1:2].isalpha():
        raise UsageError(
            f"A talk's name ends with {suffix}, as in -o talk{suffix}. For slides, use --export on the talk."
        )
    return _with_suffix(output.with_name(output.name + suffix), suffix)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal, and a line for each step in a pipe or a log."""
    last_step, last_share = "", 0.0
    with common.progress_bar("Making the demo", _STEPS) as advance:

        def on_progress(step: str, share: float) -> None:
            nonlocal last_step, last_share
            if step != last_step and not (sys.stderr and sys.stderr.isatty()):
                common.tell(f"{share:4.0%} {step}")
            for _ in range(int(last_share * _STEPS), int(share * _STEPS)):
                advance()
            last_step, last_share = step, share

        yield on_progress
