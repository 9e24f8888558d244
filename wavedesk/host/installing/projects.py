"""A folder with a pyproject.toml. A plain one is copied as its build would copy it, so the bundle needs no backend."""

import re
import tomllib
from pathlib import Path
from typing import Any

from wavedesk.host.discovery import helpers
from wavedesk.host.discovery.hookspecs import PROJECT
from wavedesk.host.installing.stage import Stage
from wavedesk.model.errors import Error

_PLAIN_BACKENDS = ("hatchling", "setuptools", "flit_core", "uv_build", "pdm", "poetry")
_TO_COMPILE = (".c", ".cc", ".cpp", ".pyx", ".rs")


class Project:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        file = folder / "pyproject.toml"
        try:
            self._whole: dict[str, Any] = tomllib.loads(file.read_text("utf-8-sig")) if file.exists() else {}
            self._about = dict(self._whole.get("project", {}))
            self.entry_points = {
                name: str(to) for name, to in self._about.get("entry-points", {}).get(PROJECT, {}).items()
            }
            self._backend = str(self._whole.get("build-system", {}).get("build-backend", "setuptools"))
            self._needs = [str(need) for need in self._about.get("dependencies", ())]
        except (ValueError, TypeError, AttributeError) as error:
            raise Error(f"Its pyproject.toml cannot be read: {error}.") from None

    def exists(self) -> bool:
        """A pyproject.toml that only sets up tools does not make one."""
        return bool(self._about) or "build-system" in self._whole or (self._folder / "setup.py").exists()

    def can_be_copied(self) -> bool:
        return "name" in self._about and bool(self.entry_points) and None not in self._modules()

    def needs_building(self) -> bool:
        modules = filter(None, self._modules())
        return (
            not self.can_be_copied()
            or not self._backend.startswith(_PLAIN_BACKENDS)
            or bool(self._about.get("dynamic"))
            or (self._folder / "setup.py").exists()
            or any(file.suffix in _TO_COMPILE for module in modules for file in module.rglob("*"))
        )

    def lacks_entry_point(self) -> bool:
        is_static = "entry-points" not in str(self._about.get("dynamic")) and not (self._folder / "setup.py").exists()
        return bool(self._about) and is_static and not self.entry_points

    def copy(self, stage: Stage) -> None:
        """With the metadata that its wheel would have."""
        modules = list(dict.fromkeys(filter(None, self._modules())))
        for module in (*modules, *helpers.helpers_of(modules)):
            stage.copy(module, stage.code / module.name)
        name, version = self._about["name"], self._about.get("version", "0")
        fields = [("Metadata-Version", "2.1"), ("Name", name), ("Version", version)]
        fields += [("Requires-Python", self._about.get("requires-python", ""))]
        fields += [("Requires-Dist", need) for need in self._needs]
        (about := stage.code / (re.sub(r"\W+", "_", str(name)) + "-0.dist-info")).mkdir()
        (about / "METADATA").write_text("".join(f"{key}: {value}\n" for key, value in fields), "utf-8")
        points = "".join(f"{point} = {target}\n" for point, target in self.entry_points.items())
        (about / "entry_points.txt").write_text(f"[{PROJECT}]\n{points}", "utf-8")

    def _modules(self) -> list[Path | None]:
        tops = (re.split(r"\W", target.strip())[0] or "?" for target in self.entry_points.values())
        return [helpers.module_in(self._folder / "src", top) or helpers.module_in(self._folder, top) for top in tops]
