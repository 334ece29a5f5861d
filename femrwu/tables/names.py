"""The names that people give to columns of time."""

from collections.abc import Callable

from femrwu.tables.cells import folded

NameTest = Callable[[str], bool]


def _one_of(*names: str) -> NameTest:
    return frozenset(names).__contains__


is_year = _one_of("year", "yr", "yyyy")
is_month = _one_of("month", "mon", "mo", "mm")
is_day = _one_of("day", "dd", "dy")
is_day_of_year = _one_of("doy", "yday", "jday", "day of year")
is_hour = _one_of("hour", "hr", "hh", "hhmm")
is_surely_hour = _one_of("hour", "hh", "hhmm")  # HR may be a humidity
is_minute = _one_of("minute", "min", "mn")


def is_date(name: str) -> bool:
    starts = ("date", "datum", "fecha", "yyyymmdd")
    return _is_word(name) and any(part.startswith(starts) for part in name.split("_"))


def is_time(name: str) -> bool:
    is_count = name in ("day", "days", "doy", "hours", "minutes", "seconds")
    return is_count or is_date(name) or (_is_word(name) and name.startswith(("time", "elapsed")))


def stem(name: str) -> str:
    """A column's name as these tests take it: folded, and without what follows in brackets."""
    return folded(name).replace("[", "(").partition("(")[0].rstrip()


def _is_word(name: str) -> bool:
    return name.replace("_", "").isalnum()
