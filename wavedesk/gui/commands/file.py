"""The File menu."""

import functools
from collections.abc import Callable
from pathlib import Path

from wavedesk.gui.commands.declared import Command, Item, Menu, entry
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.workflows.batch import Batch
from wavedesk.gui.workflows.demo import Demo
from wavedesk.gui.workflows.opening import Opening
from wavedesk.gui.workflows.saving import Saving


def menu(
    opening: Opening, saving: Saving, batch: Batch, demo: Demo, settings: Settings, close: Callable[[], object]
) -> Menu:
    def recent() -> list[Item]:
        found: list[Item] = [entry(name, functools.partial(opening.open, Path(name))) for name in settings.recent]
        return found or [entry("Nothing yet", lambda: None, enabled=False)]

    samples = [entry(title, functools.partial(opening.open, path)) for title, path in assets.SAMPLES.items()]
    exports: list[Item] = [
        Command("export_png", "Labelled &Picture…", saving.png, ["Ctrl+E"]),
        Command("export_csv", "&CSV…", saving.csv),
        Command("export_report", "HTML &Report…", saving.report, ["Ctrl+Shift+E"]),
        None,
        Command("export_deck", "All Scenes as a &Web Deck…", lambda: saving.deck(".html")),
        Command("export_pdf", "All Scenes as a P&DF…", lambda: saving.deck(".pdf")),
        None,
        "save_file",
        "save_all",
        "save_picture",
    ]
    return Menu(
        "file",
        "&File",
        [
            Command("new", "&New Comparison of This Picture", opening.start_anew, ["Ctrl+N"]),
            Command("open", "&Open…", opening.choose_and_open, ["Ctrl+O"], "folder-open-outline"),
            Command("open_folder", "Open a Fol&der…", opening.choose_folder),
            Menu("recent", "Open &Recent", recent),
            Menu("samples", "Sa&mples", lambda: samples),
            None,
            Command("save", "&Save Comparison", saving.comparison, ["Ctrl+S"]),
            Command("save_as", "Save Comparison &As…", lambda: saving.comparison(ask=True), ["Ctrl+Shift+S"]),
            Menu("export", "&Export", exports, "export-variant"),
            Command("batch", "Compare a &Folder…", batch.start, ["Ctrl+B"], enabled=lambda: batch.can_start),
            Command("demo", "Make a Demo from My &Pictures…", demo.start, enabled=lambda: not demo.is_running),
            None,
            Command("quit", "&Quit", close, ["Ctrl+Q"]),
        ],
    )
