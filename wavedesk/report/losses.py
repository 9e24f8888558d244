"""What a source held and its output does not, in words. Every page, line and label takes them from here."""

from collections.abc import Iterable, Sequence

from wavedesk.host import defaults
from wavedesk.model.image import Image, tags_of
from wavedesk.model.spec import Spec
from wavedesk.model.tags import METADATA_NAMES
from wavedesk.report.rows import Row
from wavedesk.report.words import printable

METADATA_LOSSES = {key: f"its {name}" for key, name in METADATA_NAMES.items()}
_TO_ACCEPT = "To accept the loss, leave out --strict."


def joined(losses: Iterable[str]) -> str:
    """A loss may hold commas, and may quote its file."""
    return printable("; ".join(losses))


def not_kept(losses: Sequence[str], opening: str = "Not kept") -> str:
    """For instance "Not kept: 5 of its 6 pages; its EXIF.", or "" if there are none."""
    return f"{opening}: {joined(losses)}." if losses else ""


def shared_losses(rows: Iterable[Row]) -> list[str]:
    """Those of every result among one picture's rows. They are said once, and not for each."""
    lists = [row.losses for row in rows if row.error is None]
    return [loss for loss in lists[0] if all(loss in each for each in lists)] if lists else []


def further_losses(row: Row, shared: Sequence[str]) -> str:
    """What this result loses beside the `shared_losses`. A refusal names its own."""
    own = [loss for loss in row.losses if loss not in shared and row.error is None]
    return not_kept(own, "Also not kept" if shared else "Not kept")


def refusal(losses: Sequence[str], original: Image | None) -> str:
    """Why `--strict` refuses a file, and what would help. A stack has no `original`, and loses only on reading."""
    on_reading = tags_of(original).losses if original else losses
    sentences = [not_kept(losses, "Refused, as this would not be kept")]
    if metadata := [loss for loss in on_reading if loss in METADATA_LOSSES.values()]:
        sentences.append(f"Add --keep-metadata to keep {' and '.join(metadata)}.")
    if any(loss not in on_reading for loss in losses):
        sentences.append(f"A solver that writes .wdz keeps more, as in -s {Spec.name_in(defaults.BOUNDED)}.")
    return " ".join([*sentences, _TO_ACCEPT])


def export_refusal(name: str, notices: Iterable[str]) -> str:
    """The same for an export, whose notices have their own remedies."""
    return " ".join([f"Refused to write {name}.", *notices, _TO_ACCEPT])


def how_many_lost(rows: Iterable[Row]) -> str:
    """For instance "2 files lost something.", or "" if none did."""
    count = len({row.picture for row in rows if row.losses and row.error is None})
    return f"{count:,} {'file' if count == 1 else 'files'} lost something." if count else ""
