"""How the selected scene follows what is done in the window."""

from collections.abc import Mapping
from typing import NamedTuple

from wavedesk.exhibit import typed_figures
from wavedesk.exhibit.captions import Subject
from wavedesk.exhibit.setup import Scene, Setup, View, scenes_among
from wavedesk.exhibit.storage import Saved
from wavedesk.gui.state.documents.history import slider_of
from wavedesk.gui.state.panes.pane import Pane

_DRAGGED = ("wipe", "gain", "threshold", "levels", "selection", "loupes", "loupe_side")


class Seen(NamedTuple):
    """What the window shows. An edit is a difference between two of these, so that showing a scene is never one."""

    setup: Setup
    view: View
    panes: tuple[Pane, ...]


def comparable(view: View) -> View:
    """A fitted picture has no centre of its own."""
    return view if view.zoom else view.model_copy(update={"centre": (0.0, 0.0)})


def shows(scene: Scene, fields: Mapping[str, object]) -> bool:
    return all(getattr(scene, name) == fields[name] for name in ("picture", "setup", "view"))


def selected_in(saved: Saved) -> int | None:
    """The scene that was on show when it was saved. In place of the first, it is any slide of text before that."""

    def plain(view: View) -> View:
        """Loupes that followed the results were kept in the scene at the places that they had found."""
        return comparable(view if saved.view.loupes else view.model_copy(update={"loupes": ()}))

    scenes = scenes_among(saved.scenes)
    shown = saved.shown, saved.setup, plain(saved.view)
    found = next((each for each in scenes if (each.picture, each.setup, plain(each.view)) == shown), None)
    if saved.scenes and (not scenes or found is scenes[0]):
        return 0
    return saved.scenes.index(found) if found else None


def followed(scene: Scene, before: Seen, now: Seen, view: View, subject: Subject | None) -> Scene:
    """With the new setup and this `view`, and a caption that still speaks of the same panes."""
    scene = typed_figures.after_change(scene, scene.model_copy(update={"setup": now.setup, "view": view}), subject)
    places = {at: now.panes.index(pane) + 1 if pane in now.panes else 0 for at, pane in enumerate(before.panes, 1)}
    return typed_figures.renumbered(scene, lambda place: places.get(place, place))


def gesture(before: Seen, now: Seen) -> str:
    """The drag or the run of zooms that this change may be part of, or ""."""
    if before.setup != now.setup:
        return slider_of(before.setup, now.setup)
    changed = {name for name, value in now.view if getattr(before.view, name) != value}
    if changed <= {"zoom", "centre"}:
        return "zoom"
    return next((name for name in _DRAGGED if changed == {name}), "")
