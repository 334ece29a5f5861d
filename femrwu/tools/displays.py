"""How a notebook shows objects that lie below the code that draws them. The top level fills this in."""

from pkgutil import resolve_name

DISPLAYS: dict[str, str] = {}
"""For a class's name, the "module:function" that turns such an object into HTML."""


def html_of(item: object) -> str:
    return resolve_name(DISPLAYS[type(item).__name__])(item)
