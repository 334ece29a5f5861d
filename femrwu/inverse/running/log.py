"""A line of JSON for each finished trial, from which a study that was stopped goes on."""

import base64
import json
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from femrwu.errors import warn
from femrwu.inverse.running.experiment import Outcome
from femrwu.tools.arrays import Floats
from femrwu.tools.folders import require_writable, writing_to

_FORMAT = 1  # of each line; those of another format are passed over


class Log:
    """Methods are seeded and outcomes exact, so a second attempt asks for the same trials again.

    A study needs no log to finish, so one that cannot grow is given up with a warning.
    """

    def __init__(self, folder: Path) -> None:
        require_writable(folder)
        with writing_to(path := folder / "trials.jsonl"):
            self._end = path.open("ab", buffering=0)  # a buffer would fail again as it is closed
            self._file = path.open("rb")
        self._lock = threading.Lock()
        self._places: dict[str, int] = {}
        place, line = 0, b"\n"
        for line in self._file:
            with suppress(ValueError, KeyError, TypeError):  # a line that a kill cut short
                if (entry := json.loads(line))["format"] == _FORMAT:
                    self._places[entry["key"]] = place
            place += len(line)
        if not line.endswith(b"\n"):
            self._append(b"\n")

    def find(self, key: str) -> Outcome | None:
        if key not in self._places:
            return None
        with self._lock, suppress(ValueError, KeyError, TypeError):
            self._file.seek(self._places[key])
            entry = json.loads(self._file.readline())
            if entry["error"]:  # its cause may have been mended since
                return None
            values = _decoded(entry["values"]).reshape(-1, *entry["shape"])  # then any twins'
            plan = tuple(map(_decoded, entry["plan"]))
            warnings = tuple(entry.get("warnings", ()))
            bottoms = _decoded(entry.get("bottoms", ""))
            return Outcome(values[0], plan, "", entry["seconds"], values[1:], warnings, bottoms)
        return None

    def add(self, key: str, changes: Mapping[str, Any], outcome: Outcome) -> None:
        entry = {
            "format": _FORMAT,
            "changes": dict(changes),
            "error": outcome.error,
            "seconds": outcome.seconds,
            "warnings": outcome.warnings,
            "key": key,
            "shape": outcome.values.shape,
        }
        # The arrays need no escaping, which would take longer than all the rest.
        values = _encoded(np.append(outcome.values, outcome.twins))
        plan = ", ".join(map(_encoded, outcome.plan))
        arrays = f'"values": {values}, "bottoms": {_encoded(outcome.bottoms)}, "plan": [{plan}]'
        line = f"{json.dumps(entry, default=str)[:-1]}, {arrays}}}\n"
        self._append(line.encode())

    def close(self) -> None:
        with self._lock:
            self._end.close()
            self._file.close()

    def _append(self, text: bytes) -> None:
        with self._lock:
            try:
                while text and not self._end.closed:
                    text = text[self._end.write(text) :]
            except OSError as error:
                self._end.close()
                warn(
                    f"{self._end.name} cannot grow ({error.strerror}), so later trials are not "
                    "logged. Make room for the results before the study ends."
                )


def _encoded(values: Floats) -> str:
    """As a JSON string."""
    return '"' + base64.b64encode(values.astype("<f8").tobytes()).decode() + '"'


def _decoded(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text), "<f8").astype(float)
