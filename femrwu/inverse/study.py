"""What a study gives, in memory and in its folder."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas

from femrwu.inverse.saving import save_what_fits, write_table
from femrwu.tools.folders import require_unread

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(eq=False, repr=False)
class Study:
    """`summary` is what `<study>.json` holds. Each of `tables` is saved as `<name>.csv`."""

    summary: dict[str, Any]
    tables: dict[str, pandas.DataFrame]
    _inputs: Sequence[Path] = field(kw_only=True)

    def __post_init__(self) -> None:
        self.summary = _plain(self.summary)

    def __repr__(self) -> str:
        summary = self.summary
        return f"<{summary['study']}: {summary['runs']:,} runs; tables {', '.join(self.tables)}>"

    def figures(self) -> dict[str, "Figure"]:
        """Draw the study's figures.

        Returns
        -------
        dict
            Matplotlib figures, by the name under which `save` writes them.
        """
        from femrwu.plot.studies.study import study_figures

        return study_figures(self.summary, self.tables)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the study's summary, tables and figures.

        Parameters
        ----------
        folder : path
            Earlier files there are replaced only once all new ones are complete. If the disk is too
            full for all, the summary and the tables are saved where they fit, and InputError is raised.
        """
        from femrwu.plot.style import png

        require_unread(
            (Path(folder, f"{name}.csv") for name in self.tables),
            self._inputs,
            "is read by the study, and its results would replace it. Rename it, or name another folder.",
        )
        text = json.dumps(self.summary, indent=2, default=str) + "\n"
        save_what_fits(
            Path(folder),
            {f"{n}.png": partial(Path.write_bytes, data=png(f)) for n, f in self.figures().items()},
            {f"{name}.csv": partial(write_table, table) for name, table in self.tables.items()},
            {f"{self.summary['study']}.json": lambda path: path.write_text(text, "utf-8")},
        )


def _plain(value: Any) -> Any:
    """As JSON can hold it: what is undefined or infinite becomes None."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value


def table_of(rows: Mapping[str, Mapping[str, Any]], index: str) -> pandas.DataFrame:
    return pandas.DataFrame(list(rows.values()), pandas.Index(list(rows), name=index))


def failure_notes(account: Mapping[str, Any]) -> list[str]:
    if not account["failed_runs"]:
        return []
    return [
        f"{account['failed_runs']} of {account['runs']} runs failed and were left out. One error: "
        + account["failures"][0]["message"]
    ]
