"""Light and dark. Widgets take their colours from the palette, so a change of theme needs no more than this."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

Role = QPalette.ColorRole
# Roles that the style leaves unused, given our own meanings.
MUTED, BEST, WARNING, BORDER, STAGE = (
    Role.PlaceholderText,
    Role.LinkVisited,
    Role.BrightText,
    Role.Mid,
    Role.AlternateBase,
)

_COLOURS = {  # light, dark
    Role.Window: ("#eef0f3", "#1b1e23"),
    Role.WindowText: ("#1b2027", "#e6e9ee"),
    Role.Base: ("#ffffff", "#262a31"),
    Role.Text: ("#1b2027", "#e6e9ee"),
    Role.Button: ("#fafbfc", "#343943"),
    Role.ButtonText: ("#1b2027", "#e6e9ee"),
    Role.ToolTipBase: ("#ffffff", "#343943"),
    Role.ToolTipText: ("#1b2027", "#e6e9ee"),
    Role.Highlight: ("#1668c7", "#5aa7f5"),
    Role.HighlightedText: ("#ffffff", "#0e1116"),
    Role.Accent: ("#1668c7", "#5aa7f5"),
    Role.Link: ("#1668c7", "#5aa7f5"),
    MUTED: ("#5b6572", "#9ba5b3"),
    BEST: ("#08753f", "#5fdc98"),
    WARNING: ("#b4380b", "#ffa072"),
    BORDER: ("#cfd4db", "#3d434e"),
    STAGE: ("#f4f5f7", "#20242a"),
}


def apply(theme: str) -> None:
    """`theme` is "light", "dark" or "system"."""
    dark = theme == "dark" or (theme == "system" and QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    palette = QPalette(QColor(_COLOURS[Role.Button][dark]), QColor(_COLOURS[Role.Window][dark]))
    for role, colours in _COLOURS.items():
        palette.setColor(role, QColor(colours[dark]))
    for role in (Role.WindowText, Role.Text, Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#6b7480" if dark else "#9aa2ad"))
    if QApplication.style().objectName() != "fusion":
        QApplication.setStyle("fusion")
    QApplication.setPalette(palette)
