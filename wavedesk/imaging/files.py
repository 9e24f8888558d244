"""Whole files in and out, with plain messages."""

import os
import secrets
import shutil
from pathlib import Path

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
    path = as_path(path)
    try:
        if path.is_char_device() or path.is_fifo():
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except FileNotFoundError:
        raise FileError(f"Cannot write {path}: its folder does not exist. Create the folder first.") from None
    except (OSError, ValueError) as error:
        raise FileError(f"Cannot write {path}: {_reason(error)}. Choose another place.") from None


def same_file(first: PathLike, second: PathLike) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:
        return False


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(13, "The file is read-only")
    draft = target.with_name(f".wavedesk-{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        if draft.exists():
            draft.unlink()


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
