"""A model, a result and a fit as a notebook shows them: a short table and a figure."""

from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.figure import Figure

from femrwu.case import Case
from femrwu.case.outline import outline
from femrwu.errors import InputError
from femrwu.plot import style
from femrwu.plot.fields.sections import section
from femrwu.plot.inputs import cases
from femrwu.plot.pages.markup import Markup, picture, table, tag
from femrwu.plot.pages.report_page import balance_table, fit_tables, status_lines
from femrwu.plot.series.budgets import balance
from femrwu.plot.series.observations import hydrographs
from femrwu.plot.view import View
from femrwu.results import Result
from femrwu.simulation import Simulation


def of_model(model: Case) -> str:
    try:
        rows, figure = outline(model, Simulation(model).mesh), cases.case(model)
    except InputError as error:
        return _cell(model.title, [tag("p", f"This model cannot run yet. {error}")])
    return _cell(model.title, [table((), rows.items(), numbers=False)], figure)


def of_result(result: Result) -> str:
    view = View(result)
    draw = hydrographs if view.layout["observations"] else balance
    figure = draw(result) if len(view.times) > 1 else section(result)
    return _cell(result.summary["title"], [*status_lines(result), *balance_table(result)], figure)


def of_fit(summary: Mapping[str, Any], figure: Figure) -> str:
    return _cell(summary["title"], fit_tables(summary), figure)


def _cell(title: str, parts: Iterable[Markup], figure: Figure | None = None) -> str:
    parts = [tag("p", tag("b", title))] * bool(title) + list(parts)
    if figure is not None:
        figure.suptitle("")
        parts.append(picture(style.png(figure), title or "A figure"))
    return tag("div", *parts)
