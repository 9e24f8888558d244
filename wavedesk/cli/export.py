"""`wavedesk COMPARISON --export FILE`, which needs no Qt."""

from collections.abc import Sequence
from pathlib import Path

import typer

from wavedesk.cli import common
from wavedesk.exhibit import captions, dial_stops, needs, storage
from wavedesk.exhibit.export import formats, slides
from wavedesk.gui.state.common.settings import Settings
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import read_file, write_file
from wavedesk.model.errors import UsageError
from wavedesk.report.palette import DARK, LIGHT


def export_scenes(files: Sequence[Path], output: Path, theme: str | None = None) -> None:
    """Results that the file lacks are solved. If one fails, its pane says why, and the exit status is 1.

    With no `theme`, it is the one in the user's settings. The desktop's is known only to Qt, so "system" is dark.
    """
    if theme not in (None, "light", "dark"):
        raise UsageError(f"There is no theme {theme!r}. Use --theme light or --theme dark.")
    palette = LIGHT if (theme or Settings.load().theme) == "light" else DARK
    if (suffix := output.suffix.lower()) not in formats.DECK_SUFFIXES:
        raise UsageError(f"Cannot export as {suffix or 'a file with no suffix'}. End the name with .html or .pdf.")
    if len(files) != 1 or not (files[0].suffix == storage.SUFFIX or storage.is_comparison(read_file(files[0], 64))):
        raise UsageError(
            f"--export needs one saved comparison ({storage.SUFFIX}), or --tour. Save one from the window."
        )
    with Pool(1, 1) as pool:
        saved, catalogue = storage.from_bytes(read_file(files[0]), files[0].name), pool.catalogue.result()
        for scene in slides.scenes_of(saved):
            picture = saved.pictures[scene.picture]
            for key, neighbours in dial_stops.runs(scene.setup).items():
                if key in picture.results or key in picture.failures:
                    continue
                start = next(filter(None, map(picture.results.get, neighbours)), None)
                if isinstance(event := pool.wait_for(key.request(picture.original, start=start)), messages.Finished):
                    picture.results[key] = event.outcome
                else:
                    picture.failures[key] = catalogue.reworded(key.source.name, event.message)
        deck = slides.slides_of(saved, catalogue, pool)
        warnings = [
            f"A figure in the caption of slide {number} was written for other results. Check it in the window."
            for number, slide in enumerate(saved.scenes, 1)
            if captions.outdated(slide)
        ]
        warnings += filter(None, [needs.unmet(catalogue, slides.scenes_of(saved))])
        write_file(output, formats.deck(deck, suffix, palette, warnings.append))
    failures = [message for picture in saved.pictures for message in picture.failures.values()]
    for message in (*warnings, *failures):
        common.tell(f"wavedesk: {message}")
    if failures:
        raise typer.Exit(1)
