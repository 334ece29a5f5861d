"""What `Model.accuracy` gives, in memory and in its folder."""

import json
from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import femrwu
from femrwu.accuracy.errors import Error, NumericalErrors, mesh_share, rms
from femrwu.accuracy.reruns import Progress, refinable
from femrwu.accuracy.search import Search, levels_among, search, settings_for
from femrwu.accuracy.wording import describe, for_errors
from femrwu.case import Case
from femrwu.case.writing import save_case
from femrwu.errors import InputError, located
from femrwu.results.spreadsheet import write_table
from femrwu.schema import reading
from femrwu.schema.values import quantity
from femrwu.tools.folders import replacing, require_unread, save_whole
from femrwu.units import LENGTH

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

FORMAT = 1


class Accuracy:
    """The estimated numerical errors of a case. Print it to read them.

    `summary` is what `accuracy.json` holds. `model` is the case with settings that meet the error
    which was asked for; None if none was asked for, or none were found. The constructor is not public.
    """

    def __init__(
        self, case: Case, errors: NumericalErrors, within: float | None, found: Search | None
    ) -> None:
        self._times, self._inputs = errors.own.times, case.files()
        self._series = {name: error.whole for name, error in errors.observations.items()}
        self.model: Any = found.model if found and not found.obstacle else None
        self._outputs, self._inexact = for_errors(errors.own.outputs), errors.inexact_totals()
        self.summary = _summary(case, errors)
        if found:
            self.summary["within"] = {
                "asked": within,
                "met": not found.obstacle,
                "obstacle": found.obstacle,
                "settings": found.settings,
                "run": found.errors.own.record(),
                "observations": _observations(found.errors),
            }

    def __str__(self) -> str:
        return describe(self.summary, self._outputs, self._inexact)

    def __repr__(self) -> str:
        return f"<accuracy of {len(self._series)} observations and the totals>"

    @cached_property
    def errors(self) -> "pandas.DataFrame":
        """By time and observation: by how much the case's reading is estimated to be too high."""
        import pandas

        return pandas.DataFrame(self._series, pandas.Index(self._times, name="time"))

    def figure(self) -> "Figure":
        """Draw the errors through time, and their parts from the mesh and from the steps.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that `save` writes.
        """
        from femrwu.plot.series.errors import error_figure

        return error_figure(self.summary, self.errors, self._outputs)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write accuracy.json, accuracy.png and accuracy.csv; and `model`, if any, as refined.toml.

        Parameters
        ----------
        folder : path
            The folder to write them in.
        """
        save_whole(self._save, Path(folder))

    def _save(self, folder: Path) -> None:
        from femrwu.plot.style import png

        require_unread(
            [folder / "accuracy.csv"],
            self._inputs,
            "is read by the case, and the errors would replace it. Name another folder.",
        )
        with replacing(folder) as stage:
            write_table(self._times, self._series, stage("accuracy.csv"))
            stage("accuracy.png").write_bytes(png(self.figure()))
            stage("accuracy.json").write_text(json.dumps(self.summary, indent=2) + "\n", "utf-8")
        if self.model:
            save_case(self.model, folder / "refined.toml")


def assess(
    model: Case, within: float | str | None = None, progress: Progress = lambda *_: None
) -> Accuracy:
    goal = None if within is None else _goal(model, within)
    errors = NumericalErrors.of(model, progress)
    found = None if goal is None else search(model, errors, goal, progress)
    return Accuracy(model, errors, goal, found)


def _goal(model: Case, within: float | str) -> float:
    with reading(model.units.scale, Path()), located("within"):
        goal = float(quantity(within, LENGTH))
        if goal <= 0:
            raise InputError(f'is {goal:g}, but must be a length above 0, such as "5 mm".')
        # By the sections' tags, since no run has described its outputs yet.
        if not levels_among({name: probe.tag for name, probe in model.observe.items()}):
            raise InputError(
                "is an error at the wells, but the case observes no well and no head. Add a section "
                '[observe.NAME] with kind = "well", or "water-depth" for water on the surface.'
            )
    return goal


def _summary(model: Case, errors: NumericalErrors) -> dict[str, Any]:
    names = levels_among(errors.own.kinds) or list(errors.observations)
    judged = [errors.observations[name] for name in names]
    if not any(error.rms for error in judged):
        names, judged = [], _judged_totals(errors)
    share, worst = mesh_share(judged), max((error.rms for error in judged), default=0)
    return {
        "format": FORMAT,
        "version": femrwu.__version__,
        "title": model.title,
        "units": model.units.given(),
        "observations": _observations(errors),
        "totals": {name: error.largest for name, error in errors.totals.items()},
        "total_parts": {
            name: {key: getattr(error, key).item() for key in ("mesh", "steps")}
            | {"value": error.values.item()}
            for name, error in errors.totals.items()
        },
        "judged": names,
        "shares": {"mesh": share, "steps": 1 - share if worst else 0.0},
        "to_halve": settings_for(refinable(model), errors, judged, worst / 2, grain=1),
        "runs": [run.record() for run in (errors.own, *errors.finer)],
    }


def _judged_totals(errors: NumericalErrors) -> list[Error]:
    """The inexact terms of the first budget that has any, since errors in two units cannot be added."""
    outputs = [errors.own.outputs.balance[name] for name in errors.inexact_totals()]
    terms = [output for output in outputs if output.role in ("gain", "loss", "change")]
    return [errors.totals[term.name] for term in terms if term.budget == terms[0].budget]


def _observations(errors: NumericalErrors) -> dict[str, Any]:
    return {
        name: {"kind": errors.own.kinds[name], **_sizes(error), "unsettled": error.unsettled}
        for name, error in errors.observations.items()
    }


def _sizes(error: Error) -> Mapping[str, float | None]:
    sizes = {
        "rms": error.rms,
        "max": error.largest,
        "mesh": rms(error.mesh),
        "steps": rms(error.steps),
    }
    return sizes if error.is_known else dict.fromkeys(sizes)
