"""Where a result came from."""

import os
from datetime import date
from pathlib import Path
from typing import Any

import femrwu
from femrwu.case import Case
from femrwu.schema.paths import plain


def origin_of(case: Case) -> dict[str, Any]:
    """The version, the case's keys, and the SHA-256 of each file as it was when it was read."""

    def name(path: Path) -> str:
        """Relative to the case, so that a shared result says nothing of its author's disk."""
        try:
            return Path(os.path.relpath(path, case.source.folder)).as_posix()
        except ValueError:  # on another drive
            return path.name

    def store(item: Any, _: str) -> Any:
        if path := item if isinstance(item, Path) else getattr(item, "path", None):
            return name(path)
        if hasattr(item, "tolist"):
            return item.tolist()
        if item is None or isinstance(item, date):
            return item
        return f"<{getattr(item, '__name__', type(item).__name__)} in memory>"

    return {
        "version": femrwu.__version__,
        "case": _as_json({"format": case.format} | plain(case, store)),
        "inputs": {name(path): checksum for path, checksum in case.files().items()},
    }


def _as_json(value: Any) -> Any:
    """JSON has no dates and no infinity, so they become text."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, float) and value - value != 0 else value
