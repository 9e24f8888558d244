"""What the window remembers between runs, as versioned JSON."""

import contextlib
import json
from pathlib import Path
from typing import Any, Literal

import pydantic

from wavedesk.exhibit.setup import Preset
from wavedesk.imaging.files import write_file
from wavedesk.model.errors import FileError
from wavedesk.model.machine import config_folder

_MOST_RECENT = 10


class Settings(pydantic.BaseModel):
    """Fields that a newer release wrote are kept as they are."""

    model_config = pydantic.ConfigDict(extra="allow")

    version: int = 1
    theme: Literal["system", "light", "dark"] = "system"
    recent: list[str] = []
    presets: list[Preset] = []
    geometry: str = ""
    drawer_tab: int | None = pydantic.Field(default=None, ge=0, le=99)
    drawer_height: int = pydantic.Field(default=230, ge=1, le=10_000)
    metric: str = "max_abs"
    checkerboard: bool = True
    loupes: bool = True
    was_offered_tour: bool = False
    small_format: str = ""

    @classmethod
    def load(cls) -> "Settings":
        """Never fails: a bad field falls back to its default, and so does a bad file."""
        stored: dict[str, Any] = {}
        with contextlib.suppress(OSError, ValueError, TypeError, RecursionError):
            stored = dict(json.loads(_path().read_bytes()))
        try:
            return cls.model_validate(stored)
        except pydantic.ValidationError as invalid:
            bad = {error["loc"][0] for error in invalid.errors()}
            return cls.model_validate({key: value for key, value in stored.items() if key not in bad})

    def save(self) -> bool:
        """Whether it could be written."""
        try:
            _path().parent.mkdir(parents=True, exist_ok=True)
            write_file(_path(), json.dumps(self.model_dump(), indent=2).encode())
        except (OSError, FileError):
            return False
        return True

    def set_preset(self, name: str, preset: Preset | None) -> bool:
        """Add, replace or remove a preset, and save at once. Returns whether it could be saved."""
        self.presets = [other for other in self.presets if other.name != name] + ([preset] if preset else [])
        return self.save()

    def note_recent(self, path: Path) -> None:
        name = str(path.absolute())
        self.recent = [name, *(other for other in self.recent if other != name)][:_MOST_RECENT]


def _path() -> Path:
    return config_folder() / "settings.json"
