"""The kinds of value that a key can hold."""

import math
import numbers
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, GetPydanticSchema
from pydantic_core import core_schema

from femrwu.errors import InputError, warn
from femrwu.units import (
    HEAD,
    LENGTH,
    NUMBER,
    PER_LENGTH,
    PER_TIME,
    RATE,
    TIME,
    Dimension,
    Quantity,
    Scale,
)
from femrwu.units.parsing import MAGNITUDE

_OTHER_DATE = re.compile(r"\s*\d+([./-])\d+\1\d+")
_scale: ContextVar[Scale | None] = ContextVar("scale", default=None)
_folder: ContextVar[Path] = ContextVar("folder", default=Path())


def parsed_by(parse: Callable[[Any], Any]) -> GetPydanticSchema:
    """As pydantic's PlainValidator, which would take long to describe the field's own type too."""
    return GetPydanticSchema(lambda *_: core_schema.no_info_plain_validator_function(parse))


@contextmanager
def reading(scale: Scale | None, folder: Path) -> Iterator[None]:
    """Sections made inside take these units, and find their files in this folder."""
    scale_token, folder_token = _scale.set(scale), _folder.set(folder)
    try:
        yield
    finally:
        _scale.reset(scale_token)
        _folder.reset(folder_token)


def current_scale() -> Scale | None:
    return _scale.get()


def current_folder() -> Path:
    return _folder.get()


def quantity(value: Any, dimension: Dimension | None = None) -> float:
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, Quantity | str):
        text = value.text if isinstance(value, Quantity) else value
        value = Quantity(text, current_scale(), dimension)
        if MAGNITUDE.fullmatch(value.text.replace("−", "-").strip()):
            value = float(value)
        elif dimension is not None:
            value.require(dimension)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        value = float(value)
    else:
        raise InputError(f"is {value!r}, but must be a number.")
    if not math.isfinite(value):
        raise InputError(f"is {value}, but must be a finite number.")
    return value


def moment(value: Any) -> float | datetime:
    """A date, or a number on the case's clock."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, str) and value[4:5] == "-" and value[:4].isdigit():
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise InputError(
                f'is "{value}". Write dates as 2001-10-01 or 2001-10-01T08:00.'
            ) from None
    if isinstance(value, str) and _OTHER_DATE.match(value):
        raise InputError(f'is "{value}". Write dates with the year first, as 2001-10-31.')
    if isinstance(value, datetime):
        if (offset := value.utcoffset()) is not None:
            warn(
                f"The offset from UTC in {value.isoformat()} is not used: a case's dates, such as "
                "time.start and time.end, are read on one clock as they stand. Remove it, and set "
                f'to_utc_offset = "{offset / timedelta(hours=1):g} h" beside any table that states its own.'
            )
        return datetime.combine(value.date(), value.time())
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    return quantity(value, TIME)


def _span(value: Any) -> tuple[float, float]:
    if isinstance(value, str) or np.ndim(value) != 1 or len(value) != 2:
        raise InputError(f"is {value!r}, but must be a range: [from, to].")
    low, high = (end if end in (-math.inf, math.inf) else quantity(end, LENGTH) for end in value)
    comparable = current_scale() or not any(isinstance(end, Quantity) for end in (low, high))
    if comparable and low >= high:
        raise InputError(f"is [{low:g}, {high:g}], but the smaller number must come first.")
    return low, high


def _name(name: str) -> str:
    if "." in name or not name.strip():
        raise InputError(f'has the name "{name}", but names may not be empty or hold a dot.')
    return name


Number = Annotated[float, parsed_by(partial(quantity, dimension=NUMBER))]
Length = Annotated[float, parsed_by(partial(quantity, dimension=LENGTH))]
PressureHead = Annotated[float, parsed_by(partial(quantity, dimension=HEAD))]
Duration = Annotated[float, parsed_by(partial(quantity, dimension=TIME))]
Rate = Annotated[float, parsed_by(partial(quantity, dimension=RATE))]
PerLength = Annotated[float, parsed_by(partial(quantity, dimension=PER_LENGTH))]
PerTime = Annotated[float, parsed_by(partial(quantity, dimension=PER_TIME))]
AnyQuantity = Annotated[float, parsed_by(lambda value: quantity(value))]
Moment = Annotated[float | datetime, parsed_by(moment)]
Span = Annotated[tuple[float, float], parsed_by(_span)]
LengthOrSpan = Annotated[
    float | tuple[float, float],
    parsed_by(lambda value: _span(value) if np.ndim(value) else quantity(value, LENGTH)),
]
Name = Annotated[str, AfterValidator(_name)]
