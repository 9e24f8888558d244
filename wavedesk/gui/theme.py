"""Light and dark. Controls take their colours from a style sheet, and our own widgets from the palette."""

import string

import PySide6  # noqa: F401 - qtawesome uses whichever binding is already imported
import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from wavedesk.gui.state.common import assets
from wavedesk.report.palette import DARK, LIGHT, Palette

GAP = 5  # pixels between panes and panels
Role = QPalette.ColorRole
PANEL, ACCENT, TEXT = Role.Base, Role.Link, Role.WindowText
# Roles that the style leaves unused, given our own meanings.
MUTED, BEST, WARNING, BORDER, STAGE = (
    Role.PlaceholderText,
    Role.LinkVisited,
    Role.BrightText,
    Role.Mid,
    Role.AlternateBase,
)

COLOURS = {  # light, dark. The greys are neutral, so that they do not tint the pictures.
    **{role: (getattr(LIGHT, role), getattr(DARK, role)) for role in Palette._fields if role != "name"},
    "stage": ("#e2e2e3", "#0f0f10"),
    "hover": ("#ececee", "#3a3a3f"),
    "chosen": ("#d9e6fa", "#2b3f5e"),
    "disabled": ("#9c9ea5", "#6d6f77"),
    "fill": ("#1664c9", "#2a6fd6"),  # under white text
}
_ROLES = {
    Role.Window: "window",
    Role.Base: "panel",
    Role.Button: "raised",
    Role.Highlight: "fill",
    Role.Accent: "fill",
    **dict.fromkeys((Role.WindowText, Role.Text, Role.ButtonText), "text"),
    ACCENT: "accent",
    MUTED: "muted",
    BEST: "best",
    WARNING: "warning",
    BORDER: "border",
    STAGE: "stage",
}


def apply(theme: str) -> None:
    """`theme` is "light", "dark" or "system"."""
    dark = theme == "dark" or (theme == "system" and QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    colours = {name: pair[dark] for name, pair in COLOURS.items()}
    palette = QPalette(QColor(colours["raised"]), QColor(colours["window"]))
    for role, name in _ROLES.items():
        palette.setColor(role, QColor(colours[name]))
    palette.setColor(Role.HighlightedText, QColor("white"))
    for role in (Role.WindowText, Role.Text, Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(colours["disabled"]))
    application, folder = QApplication.instance(), assets.FOLDER / "theme"
    assert isinstance(application, QApplication)
    sheet = string.Template((folder / "controls.qss").read_text(encoding="utf-8")).safe_substitute(
        colours, folder=folder.as_posix()
    )
    if sheet != application.styleSheet():
        if not application.styleSheet():
            application.setStyle("fusion")
        application.setPalette(palette)
        application.setStyleSheet(sheet)


def icon(name: str, role: QPalette.ColorRole = TEXT) -> QIcon:
    """One of the Material Design icons, in the present theme's colours."""
    palette = QApplication.palette()
    disabled = palette.color(QPalette.ColorGroup.Disabled, TEXT)
    return qtawesome.icon(f"mdi6.{name}", color=palette.color(role), color_disabled=disabled)
