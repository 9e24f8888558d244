"""Takes the pictures in assets/screenshots from the real window. Run it on a screen of 1280×720, as under xvfb-run."""

import os
import tempfile
from pathlib import Path

from driver import pause, wait_until, window_with
from PySide6.QtWidgets import QWidget

import wavedesk
from wavedesk.gui.state.common import assets
from wavedesk.gui.state.questions.presets import which_norm
from wavedesk.gui.window import Window

FOLDER = Path(__file__).resolve().parents[1] / "assets" / "screenshots"


def settle(window: Window) -> None:
    for _ in range(2):
        pause(0.4)
        wait_until(lambda: window.is_idle)


def show(window: Window, sample: str) -> None:
    window.opening.open(assets.SAMPLES[sample])
    settle(window)


def take(window: Window, name: str, widget: QWidget | None = None) -> None:
    settle(window)
    # The wheel holds them for the manual, and PNG would take it past its limit.
    (widget or window).grab().save(str(FOLDER / f"{name}.jpg"), quality=86)


def main() -> None:
    with window_with() as window:
        workspace = window.workspace
        window.resize(1280, 720)
        window.set_theme("dark")
        window.opening.open_tour()
        settle(window)
        window.present()
        workspace.document.show_scene(0)
        assert window.presentation
        take(window, "tour", window.presentation)
        window.presentation.close()

        window.opening.start_anew()
        show(window, "Coffee")
        workspace.questions.use(which_norm(wavedesk.load(assets.SAMPLES["Coffee"])))
        window.commands["norm"].trigger()
        take(window, "window")

        workspace.inspection.set(layer="amplified", gain=2)
        for _ in range(2):
            window.commands["higher_norm"].trigger()
        take(window, "dial")

        window.commands["codec"].trigger()
        workspace.comparison.remove_pane(workspace.comparison.panes[1])
        window.set_theme("light")
        workspace.inspection.set(layer="error")
        window.panels.show_tab(0)
        wait_until(lambda: not workspace.curves.missing())
        take(window, "inspect")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["WAVEDESK_HOME"]:
        main()
