"""The files that come with the program."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[3]
# A wheel carries them inside the package; an editable install leaves them in the checkout.
FOLDER = _PACKAGE / "_assets" if (_PACKAGE / "_assets").is_dir() else _PACKAGE.parent / "assets"
ICON = FOLDER / "icon.svg"
MANUAL = _PACKAGE / "_manual" / "docs" if (_PACKAGE / "_manual").is_dir() else _PACKAGE.parent / "docs"
SAMPLES = {
    "Text on a gradient": FOLDER / "samples" / "text.png",
    "Cameraman": FOLDER / "samples" / "camera.png",
    "Coffee": FOLDER / "samples" / "coffee.png",
    "Emblem with transparency": FOLDER / "samples" / "emblem.png",
}
TOUR = FOLDER / "tour.wavedesk"
WELCOME = FOLDER / "welcome.wavedesk"
