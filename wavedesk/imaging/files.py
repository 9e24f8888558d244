"""Whole files in and out, with plain messages."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from wavedesk.imaging.temporary import Temporary
from wavedesk.model.errors import FileError, UsageError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    try:
        return Path(path)
    except TypeError:
        raise UsageError(f"Give a file's path, not {type(path).__name__}.") from None


def read_file(path: PathLike, limit: int = -1) -> bytes:
    """The file's bytes, or the first `limit` of them."""
    path = as_path(path)
    try:
        if path.is_dir():
            raise FileError(f"{path} is a folder. Choose a file in it.")
        with path.open("rb") as file:
            return file.read(limit)
    except FileNotFoundError:
        raise FileError(f"{path} does not exist. Check the name.") from None
    except (OSError, ValueError) as error:
        raise FileError(f"Cannot read {path}: {_reason(error)}. Check its name and permissions.") from None


def write_file(path: PathLike, data: bytes) -> None:
    """Write atomically: whatever goes wrong, an earlier file of this name stays whole."""
    with drafted(path) as draft, draft.opened() as file:
        file.write(data)


@dataclass(frozen=True)
class Draft:
    """A file that is to become `target`. Another process may fill it."""

    path: Path
    target: Path

    @contextlib.contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        with _explained(self.target, OSError), self.path.open("r+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())


@contextlib.contextmanager
def drafted(path: PathLike) -> Iterator[Draft]:
    """An empty draft, which takes the place of `path` if all goes well, and is removed if not."""
    path = as_path(path)
    with _explained(path, OSError, ValueError):
        is_stream, target = path.is_char_device() or path.is_fifo(), path.resolve()
        if not is_stream and target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "The file is read-only")
        draft = Path(tempfile.gettempdir() if is_stream else target.parent, f".wavedesk-{secrets.token_hex(6)}.part")
    with Temporary(draft):
        with _explained(path, OSError, ValueError):
            draft.touch(0o600 if is_stream else 0o666, exist_ok=False)
        yield Draft(draft, path)
        with _explained(path, OSError, ValueError):
            if is_stream:
                with draft.open("rb") as finished, path.open("wb") as stream:
                    shutil.copyfileobj(finished, stream)
            else:
                if target.is_file():
                    shutil.copymode(target, draft)
                draft.replace(target)


def same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:
        return False


@contextlib.contextmanager
def _explained(path: Path, *kinds: type[Exception]) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise FileError(f"Cannot write {path}: its folder does not exist. Create the folder first.") from None
    except kinds as error:
        raise FileError(f"Cannot write {path}: {_reason(error)}. Choose another place.") from None


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
