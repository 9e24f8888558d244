"""The Scenes menu, and the menu of the strip of thumbnails."""

from collections.abc import Callable

from wavedesk.gui.commands.declared import Command, Item, Menu
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.dialogs import Dialogs

_ON_A_SCENE = ("rename_scene", "duplicate_scene", "earlier_scene", "later_scene", "remove_scene")


def menu(
    workspace: Workspace,
    dialogs: Dialogs,
    add_scene: Callable[[], object],
    add_text: Callable[[], object],
    present: Callable[[bool], object],
) -> Menu:
    """`present` is told whether to start at the first scene."""
    document, browsing, slides = workspace.document, workspace.browsing, workspace.slides

    def has_scenes() -> bool:
        return bool(document.scenes)

    def has_pictures() -> bool:
        return len(document.pictures) > 1

    def on_scene(name: str, title: str, run: Callable[[], object]) -> Command:
        return Command(name, title, run, enabled=lambda: document.slide is not None)

    def rename() -> None:
        index = document.scene_index or 0
        if name := dialogs.text("Rename the scene", "Its title:", document.scenes[index].name):
            document.edit_scene(index, name=name)

    def close_picture() -> None:
        if picture := workspace.comparison.picture:
            browsing.close(picture)

    return Menu(
        "scenes",
        "&Scenes",
        [
            Command("present", "&Present", lambda: present(True), ["F5"]),
            Command("present_here", "Present from &This Scene", lambda: present(False), ["Shift+F5"]),
            None,
            Command("add_scene", "&Add This View as a Scene", add_scene, ["Ctrl+K"]),
            Command("add_text", "Add a &Slide of Text", add_text, ["Ctrl+Shift+K"]),
            on_scene("explore", "Exp&lore with No Scene Selected", document.explore),
            Command("next_scene", "&Next Scene", lambda: document.step_scene(1), ["Alt+PgDown"], enabled=has_scenes),
            Command(
                "previous_scene", "P&revious Scene", lambda: document.step_scene(-1), ["Alt+PgUp"], enabled=has_scenes
            ),
            None,
            on_scene("rename_scene", "Rena&me the Scene…", rename),
            on_scene("duplicate_scene", "&Duplicate It", slides.duplicate),
            on_scene("earlier_scene", "Move It &Earlier", lambda: slides.move(-1)),
            on_scene("later_scene", "Move It &Later", lambda: slides.move(1)),
            on_scene("remove_scene", "Rem&ove It", slides.remove),
            None,
            Command("next_picture", "Ne&xt Picture", lambda: browsing.step(1), ["PgDown"], enabled=has_pictures),
            Command("previous_picture", "Pre&vious Picture", lambda: browsing.step(-1), ["PgUp"], enabled=has_pictures),
            Command("close_picture", "&Close This Picture and Its Scenes", close_picture, enabled=has_pictures),
        ],
    )


def of_strip(of_scenes: bool) -> list[Item]:
    return (
        ["present_here", "explore", None, "add_scene", "add_text", None, *_ON_A_SCENE]
        if of_scenes
        else ["add_scene", "close_picture"]
    )
