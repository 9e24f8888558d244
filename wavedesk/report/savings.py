"""What an output saves against its source. Whatever was dropped never counts as saved."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from wavedesk.imaging import sidecars
from wavedesk.model.image import Image, tags_of
from wavedesk.model.result import Result
from wavedesk.model.units import format_size
from wavedesk.report.losses import METADATA_LOSSES
from wavedesk.report.words import listed, share_saved


def size_on_disk(path: Path, original: Image, losses: Sequence[str] = ()) -> int | None:
    """With the sidecars that an output with these `losses` carries. A pipe has none, nor has a file that is gone."""
    on_reading = tags_of(original).losses
    # Holes and a position are what sidecars hold, and what a standard format drops.
    carried = sidecars.carried(path, on_reading) if set(losses) <= set(on_reading) else []
    with contextlib.suppress(OSError):
        if path.is_file():
            return sum(each.stat().st_size for each in (path, *carried))
    return None


def kept_size(path: Path, original: Image, losses: Sequence[str] = ()) -> int | None:
    """The bytes of the source that an output with these `losses` stands for, or None if that is unknown."""
    tags = tags_of(original)
    sizes = [
        *tags.losses.values(),
        *(len(data) for key, data in tags.metadata.items() if METADATA_LOSSES[key] in losses),
    ]
    if (whole := size_on_disk(path, original, losses)) is None or None in sizes:
        return None
    kept = whole - sum(filter(None, sizes))
    return kept if kept > 0 else None


def is_part_of_file(original: Image) -> bool:
    """Whether its `kept_size` is less than the whole file's."""
    return any(tags_of(original).losses.values())


@dataclass(frozen=True)
class Saving:
    """One output's size, beside its source's `size_on_disk` and `kept_size`."""

    source: Path
    on_disk: int | None
    before: int | None
    after: int

    @classmethod
    def of(cls, source: Path, original: Image, result: Result) -> "Saving":
        on_disk, before = (size(source, original, result.losses) for size in (size_on_disk, kept_size))
        return cls(source, on_disk, before, len(result.data))

    @property
    def growth(self) -> str:
        """Words for an output that is larger than its input, or ""."""
        is_larger = self.on_disk is not None and self.after > self.on_disk
        return f"larger than its input of {self.on_disk:,} bytes" if is_larger else ""


def total(savings: Sequence[Saving], asked: int) -> str:
    """For instance "Compressed 3 of 3, from 80 kB to 20 kB: 60 kB saved, 75% smaller"."""
    done, counted = f"Compressed {len(savings)} of {asked}", [each for each in savings if each.before]
    if not counted:
        return f"{done}, to {format_size(sum(each.after for each in savings))}"
    before, after = sum(each.before or 0 for each in counted), sum(each.after for each in counted)
    saved = share_saved(after, before)[0]
    if before > after:
        saved = f"{format_size(before - after)} saved, {saved}"
    which = "," if len(counted) == len(savings) else f", and {len(counted)} of them"
    return f"{done}{which} from {format_size(before)} to {format_size(after)}: {saved}"


def what_is_not_counted(savings: Iterable[Saving]) -> str:
    """For a total of which some files lost something."""
    said = "What is not kept does not count as saved."
    if unknown := [str(each.source) for each in savings if not each.before]:
        return f"{said} Left out of the saving, as the share that was lost is unknown: {listed(unknown)}."
    return said


def which_grew(savings: Iterable[Saving]) -> str:
    if not (grown := [str(each.source) for each in savings if each.growth]):
        return ""
    count = (
        "1 output is larger than its input"
        if len(grown) == 1
        else f"{len(grown):,} outputs are larger than their inputs"
    )
    return f"{count}: {listed(grown)}."
