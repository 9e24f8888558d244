"""The questions that the window asks."""

import functools
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox, QWidget

from wavedesk.exhibit import captions
from wavedesk.gui.state.common.notices import Offer
from wavedesk.gui.state.common.settings import Settings
from wavedesk.gui.state.documents.document import Document
from wavedesk.gui.state.panes.picture import Origin
from wavedesk.gui.widgets.dialogs.prepare import PrepareDialog
from wavedesk.imaging.prepare import Preparation

Button = QMessageBox.StandardButton
_SPELLINGS = {".jpeg": ".jpg", ".jpe": ".jpg", ".tiff": ".tif", ".htm": ".html"}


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

    def file_to_save(self, title: str, stem: str, kinds: dict[str, str], also: Sequence[str] = ()) -> Path | None:
        """`kinds` maps suffixes to names. The name ends in one of them, or in one that is `also` allowed."""
        path, suffix = self._typed_name(title, stem, kinds)
        if path is None or _spelt(path.suffix) in map(_spelt, (*kinds, *also)):
            return path
        return self._renamed(path, path.name + suffix)

    def file_in_format(self, title: str, stem: str, suffix: str, others: Sequence[str]) -> Path | None:
        """The name ends in `suffix`, whatever was typed. That takes the place of any of the `others`."""
        path = self.file_to_save(title, stem, {suffix: "Compressed file"}, others)
        if path is None or not suffix or _spelt(path.suffix) == _spelt(suffix):
            return path
        return self._renamed(path, path.stem + suffix)

    def accepts_figures(self, document: Document, doing: str, only_selected: bool = False) -> bool:
        """Whether to go on, though figures may be out of date. If the user would see them, the first is selected."""
        places = [at for at, slide in enumerate(document.scenes) if captions.outdated(slide)]
        if not (places := [at for at in places if at == document.scene_index or not only_selected]):
            return True
        which = f"scene{'s' if places[1:] else ''} {', '.join(str(at + 1) for at in places)}"
        answer = self.choose(
            f"The figures in the words of {which} were written for other results, and may be false.",
            {Button.Yes: "Show me", Button.Ignore: f"{doing} anyway"},
        )
        if answer == Button.Yes:
            document.show_scene(places[0])
        return answer == Button.Ignore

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

    def choose(self, question: str, answers: dict[Button, str], is_risky: bool = False) -> Button:
        """Cancel is always one of the answers. If the others are risky, it is the one that Enter gives."""
        box = QMessageBox(QMessageBox.Icon.Question, "WaveDesk", question, Button.Cancel, self._parent)
        for button, title in answers.items():
            box.addButton(button).setText(title)
        if is_risky:
            box.setIcon(QMessageBox.Icon.Warning)
            box.setDefaultButton(Button.Cancel)
        box.setTextFormat(Qt.TextFormat.PlainText)
        answer = Button(box.exec())
        box.deleteLater()
        return answer

    def _typed_name(self, title: str, stem: str, kinds: dict[str, str]) -> tuple[Path | None, str]:
        """With the suffix of the chosen kind, which the dialog adds only to a name that has no dot."""
        suffixes = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
        first = next(iter(kinds))
        dialog = QFileDialog(self._parent, title, str(self._folder() / f"{stem}{first}"), ";;".join(suffixes))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(first)
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes.get(chosen, first)))
        return _chosen(dialog), suffixes.get(dialog.selectedNameFilter(), first)

    def _renamed(self, typed: Path, name: str) -> Path | None:
        """The dialog asked only about replacing the `typed` one."""
        path = typed.with_name(name)
        question = f"This is a {path.suffix} file, so its name is {name}. That already exists."
        is_free = path == typed or not path.exists()
        return path if is_free or self.choose(question, {Button.Yes: "Replace it"}) == Button.Yes else None

    def _folder(self) -> Path:
        return Path(self._settings.recent[0]).parent if self._settings.recent else Path.home()


def offers_to_open(*paths: Path) -> list[Offer]:
    """Buttons that hand these files, and their folder, to the desktop."""
    files = [_offer(f"Open the {path.suffix[1:].upper() or 'file'}", path) for path in paths]
    return [*files, offer_to_show(paths[0].parent)]


def offer_to_show(folder: Path) -> Offer:
    return _offer("Show the folder", folder)


def _spelt(suffix: str) -> str:
    return _SPELLINGS.get(suffix.lower(), suffix.lower())


def _offer(title: str, path: Path) -> Offer:
    return Offer(title, functools.partial(QDesktopServices.openUrl, QUrl.fromLocalFile(path.absolute())))


def _chosen(dialog: QFileDialog) -> Path | None:
    return next(iter(_all_chosen(dialog)), None)


def _all_chosen(dialog: QFileDialog) -> list[Path]:
    chosen = list(map(Path, dialog.selectedFiles())) if dialog.exec() else []
    dialog.deleteLater()
    return chosen
