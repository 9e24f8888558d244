"""The TOML file that describes a program as a solver. `docs/plugins.md` lists its keys."""

import contextlib
import os
import shutil
import tomllib
from pathlib import Path
from typing import Literal

import pydantic

from wavedesk.model.errors import Error, SolverError

_MOST_RUNGS, _RUNGS_OF_A_FRACTION = 2001, 201


class _Strict(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Setting(_Strict):
    """The values that give the smallest and the largest file. If both are whole numbers, so are all between."""

    smallest: pydantic.StrictInt | pydantic.StrictFloat
    largest: pydantic.StrictInt | pydantic.StrictFloat

    def values(self) -> list[str]:
        span = self.largest - self.smallest
        count = min(abs(span) + 1, _MOST_RUNGS) if isinstance(span, int) else _RUNGS_OF_A_FRACTION
        values = (self.smallest + span * rung / max(count - 1, 1) for rung in range(count))
        return [str(round(value)) if isinstance(span, int) else f"{value:.6g}" for value in values]


class Recipe(_Strict):
    name: str
    suffix: str = pydantic.Field(pattern=r"^\.\w+$")
    encode: list[str] = pydantic.Field(min_length=1)
    decode: list[str] = []
    setting: Setting | None = None
    title: str = ""
    summary: str = ""
    planes: list[Literal[1, 2, 3, 4]] = [1, 2, 3, 4]
    bits: list[Literal[8, 16]] = [8]
    signature: str = ""
    timeout: float = pydantic.Field(default=120, gt=0)

    @classmethod
    def read(cls, file: Path) -> "Recipe":
        try:
            recipe = cls.model_validate({"name": file.stem} | tomllib.loads(file.read_text("utf-8-sig")))
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise Error(f"{file.name} is not valid TOML in UTF-8: {error}.") from None
        except pydantic.ValidationError as invalid:
            raise Error(f"In {file.name}, {_fault(invalid)}.") from None
        needs = {"encode": ["{input}", "{output}", "{setting}"] if recipe.setting else ["{input}", "{output}"]}
        needs |= {"decode": ["{input}", "{output}"]} if recipe.decode else {}
        for key, blanks in needs.items():
            if absent := [blank for blank in blanks if blank not in " ".join(getattr(recipe, key))]:
                raise Error(f"In {file.name}, {key} must have {absent[0]} among its words.")
        if "{setting}" in " ".join(recipe.encode) and not recipe.setting:
            raise Error(f"In {file.name}, add a line such as: setting = {{ smallest = 0, largest = 100 }}")
        return recipe


def located(program: str, file: Path) -> str:
    """A path counts from the recipe's folder. A bare name is sought on the PATH, never in the working folder."""
    is_bare = Path(program).name == program
    folders = [Path(each) for each in os.get_exec_path() if Path(each).is_absolute()] if is_bare else [file.parent]
    for folder in folders:
        with contextlib.suppress(OSError, ValueError, RuntimeError):
            named = folder / Path(program).expanduser()
            if found := shutil.which(str(named)) or shutil.which(f"{named}.exe"):
                return found
    raise SolverError(f"The program {program} was not found. Install it, or give its path in {file.name}.")


def _fault(invalid: pydantic.ValidationError) -> str:
    error = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
    key = ".".join(map(str, error["loc"][:2]))
    if error["type"] == "extra_forbidden":
        known = Setting.model_fields if key.startswith("setting.") else Recipe.model_fields
        return f"there is no key called {key}. Choose from {', '.join(known)}"
    if key == "suffix" and error["type"] != "missing":
        return 'suffix must be a point and some letters, as in ".webp"'
    if error["type"] == "list_type" and key in ("encode", "decode"):
        return (
            f'{key} must be a list of words, as in ["cwebp", "{{input}}", "-o", "{{output}}"], since no shell runs it'
        )
    return f"{key} is missing" if error["type"] == "missing" else f"{key} is wrong: {error['msg'].lower()}"
