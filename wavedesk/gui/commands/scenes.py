"""The Scenes menu."""

from collections.abc import Callable

from wavedesk.gui.commands.declared import Command, Menu
from wavedesk.gui.state.document import Document


def menu(document: Document, add_scene: Callable[[], object], present: Callable[[], object]) -> Menu:
    def has_scenes() -> bool:
        return bool(document.scenes)

    return Menu(
        "scenes",
        "&Scenes",
        [
            Command("add_scene", "&Add This View as a Scene", add_scene, ["Ctrl+K"]),
            Command("next_scene", "&Next Scene", lambda: document.step_scene(1), ["Alt+PgDown"], enabled=has_scenes),
            Command(
                "previous_scene", "P&revious Scene", lambda: document.step_scene(-1), ["Alt+PgUp"], enabled=has_scenes
            ),
            Command("present", "&Present", present, ["F5"]),
        ],
    )
