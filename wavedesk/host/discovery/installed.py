"""The plugins that the user has installed: each is a record, and a folder that the record names.

Writing the record is what installs or updates a plugin, so there is never half of one.
"""

import contextlib
import json
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from wavedesk.model.errors import Error
from wavedesk.model.machine import config_folder

CODE, LIBRARIES = "code", "libraries"


@dataclass(frozen=True)
class Installation:
    """`entry_points` maps names to what they import, and `files` lists single files. Both are in the folder's `code`.

    `python` is the version that it was compiled for, if any. `offers` names its solvers, formats, metrics and presets.
    """

    name: str
    version: str = ""
    entry_points: dict[str, str] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    folder: str = ""
    source: str = ""
    python: str = ""
    offers: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, record: Path) -> "Installation":
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            stored, blank = json.loads(record.read_bytes()), asdict(cls(""))
            fields: dict[str, Any] = {key: stored[key] for key in blank} | {"name": record.stem}
            texts = (*fields["files"], *fields["offers"], *dict(fields["entry_points"]).values())
            if all(type(fields[key]) is type(blank[key]) for key in blank) and all(type(each) is str for each in texts):
                return cls(**fields)
        raise Error(f"Its record, {record}, is damaged. Install it again, or remove it.")

    def to_json(self) -> bytes:
        return json.dumps(asdict(self), indent=2).encode()

    @property
    def code(self) -> Path:
        return store() / self.folder / CODE

    @property
    def import_path(self) -> list[Path]:
        """Single files find their helpers without it, so theirs cannot clash."""
        return [self.code, store() / self.folder / LIBRARIES] if self.entry_points else []


def store() -> Path:
    return config_folder().absolute() / "installed"


def record_of(name: str) -> Path:
    return store() / f"{name}.json"


def records() -> list[Path]:
    with contextlib.suppress(OSError):
        return sorted(file for file in store().iterdir() if file.suffix == ".json" and file.name[0] != ".")
    return []


def installations() -> list[Installation]:
    """Those whose records can be read."""
    found = []
    for record in records():
        with contextlib.suppress(Error):
            found.append(Installation.read(record))
    return found


def python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"
