"""The questions that the window asks."""

import functools
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox, QWidget

from wavedesk.gui.state.common.notices import Offer
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.panes.picture import Origin
from wavedesk.gui.widgets.dialogs.prepare import PrepareDialog
from wavedesk.imaging.prepare import Preparation

Button = QMessageBox.StandardButton
_SPELLINGS = {".jpeg": ".jpg", ".jpe": ".jpg", ".tiff": ".tif"}


class Dialogs:
    def __init__(self, parent: QWidget, settings: Settings) -> None:
        self._parent, self._settings = parent, settings

    def files_to_open(self, title: str, kinds: str, suffixes: tuple[str, ...]) -> list[Path]:
        patterns = " ".join(f"*{suffix}" for suffix in suffixes)
        dialog = QFileDialog(self._parent, title, str(self._folder()), f"{kinds} ({patterns});;All files (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        return _all_chosen(dialog)

    def folder(self, title: str) -> Path | None:
        dialog = QFileDialog(self._parent, title, str(self._folder()))
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        return _chosen(dialog)

    def file_to_save(self, title: str, stem: str, kinds: dict[str, str]) -> Path | None:
        """`kinds` maps suffixes to names. The dialog adds the suffix, so it asks about the right file."""
        suffixes = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
        first = next(iter(kinds))
        dialog = QFileDialog(self._parent, title, str(self._folder() / f"{stem}{first}"), ";;".join(suffixes))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(first)
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes.get(chosen, first)))
        return _chosen(dialog)

    def file_in_format(self, title: str, stem: str, suffix: str, others: Sequence[str]) -> Path | None:
        """The name ends in `suffix`, whatever was typed. That takes the place of any of the `others`."""
        if (path := self.file_to_save(title, stem, {suffix: "Compressed file"})) is None:
            return None
        typed, real = (_SPELLINGS.get(each.lower(), each.lower()) for each in (path.suffix, suffix))
        if typed == real or not real:
            return path
        path = path.with_name((path.stem if typed in others else path.name) + suffix)
        question = f"This is a {suffix} file, so its name is {path.name}. That already exists."
        return path if not path.exists() or self.choose(question, {Button.Yes: "Replace it"}) == Button.Yes else None

    def text(self, title: str, question: str, start: str = "") -> str | None:
        """It opens over the presentation, if that is in front."""
        answer, accepted = QInputDialog.getText(
            QApplication.activeWindow() or self._parent, title, question, text=start
        )
        return answer.strip() if accepted else None

    def preparation(self, start: Preparation, origin: Origin) -> Preparation | None:
        dialog = PrepareDialog(self._parent, start, origin.frames, origin.bands, origin.size)
        chosen = dialog.preparation if dialog.exec() else None
        dialog.deleteLater()
        return chosen

    def choose(self, question: str, answers: dict[Button, str]) -> Button:
        """Cancel is always one of the answers."""
        box = QMessageBox(QMessageBox.Icon.Question, "WaveDesk", question, Button.Cancel, self._parent)
        for button, title in answers.items():
            box.addButton(button).setText(title)
        box.setTextFormat(Qt.TextFormat.PlainText)
        answer = Button(box.exec())
        box.deleteLater()
        return answer

    def _folder(self) -> Path:
        return Path(self._settings.recent[0]).parent if self._settings.recent else Path.home()


def offers_to_open(*paths: Path) -> list[Offer]:
    """Buttons that hand these files, and their folder, to the desktop."""
    files = [_offer(f"Open the {path.suffix[1:].upper() or 'file'}", path) for path in paths]
    return [*files, offer_to_show(paths[0].parent)]


def offer_to_show(folder: Path) -> Offer:
    return _offer("Show the folder", folder)


def _offer(title: str, path: Path) -> Offer:
    return Offer(title, functools.partial(QDesktopServices.openUrl, QUrl.fromLocalFile(path.absolute())))


def _chosen(dialog: QFileDialog) -> Path | None:
    return next(iter(_all_chosen(dialog)), None)


def _all_chosen(dialog: QFileDialog) -> list[Path]:
    chosen = list(map(Path, dialog.selectedFiles())) if dialog.exec() else []
    dialog.deleteLater()
    return chosen
