"""The Edit menu."""

import functools

from wavedesk.exhibit import weight_mask
from wavedesk.gui.commands.declared import Command, Menu
from wavedesk.gui.state.workspace import Workspace
from wavedesk.gui.workflows.opening import Opening
from wavedesk.gui.workflows.saving import Saving


def menu(workspace: Workspace, opening: Opening, saving: Saving) -> Menu:
    comparison, document, inspection = workspace.comparison, workspace.document, workspace.inspection

    def mark_selection() -> None:
        if box := inspection.view.selection:
            workspace.mark(functools.partial(weight_mask.with_rectangle, box=box, weight=inspection.weight))
            inspection.set(selection=None)

    def has_selection() -> bool:
        return inspection.view.selection is not None

    def has_weights() -> bool:
        return comparison.weights is not None

    return Menu(
        "edit",
        "&Edit",
        [
            Command(
                "undo",
                "&Undo",
                lambda: document.step(-1),
                ["Ctrl+Z"],
                enabled=lambda: document.can_step(-1),
                repeats=True,
            ),
            Command(
                "redo",
                "&Redo",
                lambda: document.step(1),
                ["Ctrl+Shift+Z", "Ctrl+Y"],
                enabled=lambda: document.can_step(1),
                repeats=True,
            ),
            None,
            Command("paste", "&Paste Picture", opening.paste, ["Ctrl+V"]),
            None,
            Command(
                "select_view",
                "&Select the Part in View",
                lambda: inspection.set(selection=tuple(workspace.viewport.in_view())),
                ["Ctrl+A"],
            ),
            Command(
                "deselect", "&Clear Selection", lambda: inspection.set(selection=None), ["Esc"], enabled=has_selection
            ),
            None,
            Command(
                "brush",
                "Paint What &Matters",
                lambda: inspection.set_painting(not inspection.painting),
                ["B"],
                checked=lambda: inspection.painting,
            ),
            Command("mark", "Give the Selection More &Weight", mark_selection, ["M"], enabled=has_selection),
            Command("unmark", "Cl&ear the Weights", lambda: comparison.set_weights(None), enabled=has_weights),
            Command("save_weights", "Save &the Weights…", saving.weights, enabled=has_weights),
            None,
            Command("prepare", "Page, Bands, Crop and Sca&le…", opening.prepare, ["Ctrl+Shift+X"]),
        ],
    )
