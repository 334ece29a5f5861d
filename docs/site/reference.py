"""The pages that are made from the code: its keys, its commands and its functions.

The other pages link to the keys, so that page is kept in the repository. Run this file to rewrite it.
"""

import inspect
import io
import pkgutil
import re
from contextlib import redirect_stdout, suppress
from functools import cached_property
from pathlib import Path
from typing import get_args

import femrwu
from femrwu.boundaries.base import Side
from femrwu.cli import commands, main
from femrwu.schema import Section
from femrwu.schema.descriptions import keys_of, summary_of
from femrwu.tables.reading import Reading
from femrwu.tables.source import TimedTable

DOCS = Path(__file__).parents[1]
PUBLIC_NAMES = DOCS / "python.md"
# Those whose keys very many sections inherit, with their titles.
SHARED = {Side: "Any boundary on a side", TimedTable: "A table with times", Reading: "Any table"}


def pages():
    return {"commands.md": commands_page(), "api.md": api_page()}


def keys_page():
    parts = [
        "<!-- docs/site/reference.py writes this page from the descriptions in the code. -->",
        "# All keys",
        "Each heading is a section of a case, and [most](python.md#sections-of-a-case) are also classes "
        "in Python. A bare number is in "
        'the units of the case, and a text may state its own unit, as `"30 cm"` does. A head is a length '
        "or a pressure. A range is `[from, to]`.",
    ]
    sections = list(dict.fromkeys([*_reachable(femrwu.Model, []), *SHARED]))
    for section in sections:
        base = next((own for own in section.__mro__[1:] if own in sections), None)
        inherited = keys_of(base) if base else {}
        parts += [
            f"{'###' if section.tag else '##'} {_title(section)}",
            _prose(summary_of(section)),
        ]
        if section.tag:
            parts.append(f'Choose it with `{section.selector} = "{section.tag}"`.')
        if inherited:
            parts.append(f"It also has the keys of {_link(base)}.")
        for name, key in keys_of(section).items():
            if key != inherited.get(name):
                held = _held(section.model_fields[name].annotation)
                default = "" if key.default is None else f"; default {key.default}"
                see = f" See {', '.join(map(_link, held))}." if held else ""
                parts.append(f"- **`{name}`** ({key.kind}{default}). {_prose(key.text)}{see}")
    return re.sub(r"^(- .*\n)\n(?=- )", r"\1", "\n\n".join(parts), flags=re.M) + "\n"


def _reachable(section, found):
    if section not in found:
        members = [
            section,
            *(section.family.values() if section.selector and not section.tag else ()),
        ]
        found += members
        for field in (field for own in members for field in own.model_fields.values()):
            for part in _held(field.annotation):
                _reachable(part, found)
    return found


def _held(annotation):
    """The sections that a key may hold."""
    if inner := get_args(annotation):
        return [section for part in inner for section in _held(part)]
    return [annotation] if inspect.isclass(annotation) and issubclass(annotation, Section) else []


def _title(section):
    return SHARED.get(section, section.__name__)


def _link(section):
    return f"[{_title(section)}](#{_title(section).lower().replace(' ', '-')})"


def commands_page():
    parts = ["# Commands", "`femrwu COMMAND --help` prints the same."]
    for command in pkgutil.iter_modules(commands.__path__):
        name = command.name.replace("_", "-")
        with redirect_stdout(io.StringIO()) as shown, suppress(SystemExit):
            main([name, "--help"])
        parts += [f"## femrwu {name}", f"```text\n{shown.getvalue()}```"]
    return "\n\n".join(parts)


def api_page():
    parts = [
        "# Functions and classes",
        "The classes of a case's sections are under [keys](keys.md).",
    ]
    members = {}
    rows = re.findall(r"^\| `(femrwu[\w.]*)` \|([^|]*)", PUBLIC_NAMES.read_text("utf-8"), re.M)
    for owner, cell in rows:
        members.setdefault(owner, []).extend(re.findall(r"`(\w+)`", cell))
    for owner, names in sorted(members.items()):
        items = {name: getattr(pkgutil.resolve_name(owner), name, None) for name in names}
        entries = [_entry(name, item) for name, item in items.items() if _is_described_here(item)]
        parts += [f"## {owner}", *entries] * bool(entries)
    return "\n\n".join(parts)


def _is_described_here(item):
    if inspect.isclass(item):
        return not issubclass(item, Section)
    return inspect.isfunction(item) or isinstance(item, property | cached_property)


def _entry(name, item):
    """From a docstring in NumPy's style."""
    summary, *rest = re.split(r"^(\w+)\n-+\n", inspect.getdoc(item), flags=re.M)
    parts = [f"### {name}", _prose(summary)]
    if inspect.isfunction(item) or "Parameters" in rest:
        parts.insert(1, f"```python\n{name}{_arguments(item)}\n```")
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        parts.append(f"**{heading}**")
        for term, text in re.findall(r"^(\S.*)\n((?:    .*\n?)+)", body, re.M):
            parts.append(f"`{term}`\n:   {_prose(' '.join(text.split()))}")
    return "\n\n".join(parts)


def _arguments(function):
    """Their names alone, since the text below gives their types and defaults."""
    given = inspect.signature(function).parameters.values()
    return inspect.Signature([inspect.Parameter(p.name, p.kind) for p in given if p.name != "self"])


def _prose(text):
    """A star outside a formula or a piece of code is a star, and not emphasis."""
    return re.sub(r"(^    .*|`[^`]*`)|\*", lambda found: found[1] or r"\*", text, flags=re.M)


if __name__ == "__main__":
    (DOCS / "keys.md").write_text(keys_page(), "utf-8")
