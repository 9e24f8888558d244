"""What this computer offers."""

import os
from pathlib import Path

import platformdirs


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def config_folder() -> Path:
    """Where the user's settings live. It may not exist yet."""
    return Path(os.environ.get("WAVEDESK_HOME") or platformdirs.user_config_path("wavedesk", appauthor=False))
