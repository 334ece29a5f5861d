"""TOML laid out for reading: small tables inline, and long lists filled to the margin."""

import textwrap
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import tomli_w

_WIDTH = 100
_NAMED = ("soils", "vegetation", "boundaries", "irrigation", "observe")


def toml_text(keys: Mapping[str, Any]) -> str:
    return "\n".join(_lines(keys, ())) + "\n"


def _lines(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    inner = {key: value for key, value in table.items() if _is_section(key, value, path)}
    if path and (len(inner) < len(table) or not table):
        yield f"\n[{'.'.join(map(_key, path))}]"
    entries = [_entry(key, value) for key, value in table.items() if key not in inner]
    yield from sorted(entries, key=lambda entry: "\n" in entry)  # long lists last
    for key, value in inner.items():
        yield from _lines(value, (*path, key))


def _entry(key: str, value: Any) -> str:
    line = f"{_key(key)} = {_inline(value)}"
    is_long = len(line) > _WIDTH and isinstance(value, list)
    return f"{_key(key)} = [\n{_filled(value)}\n]" if is_long else line


def _is_section(key: str, value: Any, path: tuple[str, ...]) -> bool:
    if not isinstance(value, Mapping) or (not path and key == "units"):
        return False
    is_named = len(path) == 1 and path[0] in _NAMED
    return not path or is_named or len(f"{key} = {_inline(value)}") > _WIDTH


def _filled(items: list[Any]) -> str:
    texts = [f"{_inline(item)}," for item in items]
    if any(isinstance(item, str | list | Mapping | date) for item in items):
        return "\n".join(f"  {text}" for text in texts)
    return textwrap.indent(textwrap.fill(" ".join(texts), _WIDTH - 2, break_on_hyphens=False), "  ")


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value})[4:-1]


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
