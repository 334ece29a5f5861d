"""What a section says of its keys. Each is described once, by the string below its field.

Python does not keep those strings, so they are read from the source when somebody asks.
"""

import ast
import inspect
import json
import textwrap
from functools import cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple, get_args, get_origin

from femrwu.units import Quantity

_KINDS = {
    "Number": "number",
    "AnyQuantity": "number",
    "NumberOrColumn": "number or str",
    "NameOrNumber": "str or int",
    "Numbers": "number or list of number",
    "Names": "str or list of str",
    "Inflow": 'Series or "own"',
    "Amount": "mass per area",
    "Diffusivity": "area per time",
    "Exchange": "inverse length per time",
    "Density": "mass per volume",
    "Partition": "volume per mass",
    "Conductivity": "thermal conductivity",
    "Capacity": "heat capacity per volume",
    "Length": "length",
    "LengthOrSpan": "length or range of lengths",
    "Span": "range of lengths",
    "PressureHead": "head",
    "HeadLimit": "head or Series",
    "Duration": "duration",
    "Moment": "time or date",
    "MomentOrDay": "time, date, or month and day",
    "CalendarStep": "str or duration",
    "Changes": "dict",
    "Rate": "length per time",
    "PerLength": "inverse length",
    "PerTime": "inverse time",
    "Temperature": "temperature in °C",
    "Degrees": "difference in °C",
    "MeltFactor": "length per time and °C",
    "Forcing": "number, Series or Along",
    "Course": "a constant, Series, Logistic or Stages",
    "RootingDepth": "length, Series, Logistic, Stages or Reach",
    "Callable": "Python function",
    "Data": "table",
    "Table": "table",
    "Match": "dict",
    "_Row": "int or dict",
    "StoredMesh": "path",
    "FinalState": "path or Result",
    "Any": "str or dict",
}


class Key(NamedTuple):
    """`kind` names its type and its dimension. `default` is None unless it is a plain value."""

    kind: str
    text: str
    is_required: bool
    default: Any


def keys_of(section: Any) -> dict[str, Key]:
    """A section's own keys first, and then those that it inherits."""
    written: dict[str, tuple[ast.expr, str]] = {}
    for owner in section.__mro__:
        written |= {key: own for key, own in _written(owner).items() if key not in written}
    found = {}
    for name in dict.fromkeys([*written, *section.model_fields]):
        if name in section.model_fields and name not in section.refused_keys:
            field = section.model_fields[name]
            annotation, text = written.get(name, (ast.Name("value"), ""))
            choices = " or ".join(map(json.dumps, _choices_of(field.annotation)))
            kind = _kind(annotation) if choices in _kind(annotation) else choices
            found[name] = Key(kind, text, field.is_required(), _plain(field.default))
    return found


def summary_of(section: Any) -> str:
    return inspect.cleandoc(vars(section)["__doc__"] or "")


def docstring_of(section: Any) -> str:
    """In NumPy's style."""
    lines = []
    for name, key in keys_of(section).items():
        note = ", optional" if key.default is None else f", default {key.default!r}"
        lines.append(f"{name} : {key.kind}{note * (not key.is_required)}".replace("'", '"'))
        lines += textwrap.wrap(key.text, 88, initial_indent=" " * 4, subsequent_indent=" " * 4)
    parts = [summary_of(section)]
    if section.tag:
        parts.append(f'In a case file, this is `{section.selector} = "{section.tag}"`.')
    if lines:
        parts.append("\n".join(["Parameters", "----------", *lines]))
        parts.append(
            "Notes\n-----\nA bare number is in the units of the case. A text may state its own unit, "
            'as "30 cm" does.\nA head is a length or a pressure. A range is [from, to].'
        )
    return "\n\n".join(parts)


def _choices_of(annotation: Any) -> list[Any]:
    """The fixed choices of a key, if it has any."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [word for part in get_args(annotation) for word in _choices_of(part)]


@cache
def _written(owner: type) -> dict[str, tuple[ast.expr, str]]:
    """The annotation and the description of each field in a class's own body."""
    if owner.__module__.partition(".")[0] in ("builtins", "pydantic"):
        return {}
    try:
        definition: Any = ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0]
    except (OSError, TypeError, SyntaxError):  # as for a class that was typed at a prompt
        return {}
    return {
        ast.unparse(line.target): (line.annotation, _text(below))
        for line, below in pairwise([*definition.body, None])
        if isinstance(line, ast.AnnAssign)
    }


def _text(line: ast.stmt | None) -> str:
    match line:
        case ast.Expr(ast.Constant(str(text))):
            return " ".join(text.split())
    return ""


def _kind(annotation: ast.expr) -> str:
    match annotation:
        case ast.BinOp(left, _, ast.Constant(None)):
            return _kind(left)
        case ast.BinOp(left, _, right):
            return f"{_kind(left)} or {_kind(right)}"
        case ast.Subscript(ast.Name("Annotated"), ast.Tuple([inner, *_])) | ast.Subscript(
            ast.Name("Part"), inner
        ):
            return _kind(inner)
        case ast.Subscript(ast.Name("tuple"), ast.Tuple([first, ast.Constant()])):
            return f"list of {_kind(first)}"
        case ast.Subscript(ast.Name("tuple"), ast.Tuple([first, _])):
            return f"pair of {_kind(first)}"
        case ast.Subscript(ast.Name("Mapping"), ast.Tuple([_, value])):
            return f"dict of {_kind(value)}"
        case ast.Subscript(outer):
            return _kind(outer)
    name = ast.unparse(annotation)
    return _KINDS.get(name, name)


def _plain(default: Any) -> Any:
    if isinstance(default, Quantity):
        return default.text
    return default if isinstance(default, bool | int | float | str) and default != "" else None
