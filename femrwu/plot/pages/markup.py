"""HTML in which all text is escaped, unless it was made here."""

import base64
import html
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from femrwu.errors import InputError

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 66rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25 }
h2 { font-size: 1.15rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd; break-after: avoid }
img { display: block; max-width: 100%; max-height: 44rem; margin: 1rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 1rem 0 }
th, td { padding: .15rem 1.4rem .15rem 0; text-align: left; vertical-align: top }
th { border-bottom: 1px solid #888; white-space: nowrap }
tr + tr td { border-top: 1px solid #eee }
td:first-child { min-width: 9rem }
.numbers :is(th, td) + * { text-align: right; white-space: nowrap }
.wide { overflow-x: auto }
.warning { border-left: 4px solid #D55E00; background: #FDF1E8; padding: .5rem .8rem }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Markup(str):
    """Finished HTML."""


def tag(name: str, *content: Any, kind: str = "") -> Markup:
    opening = f'{name} class="{kind}"' if kind else name
    return Markup(f"<{opening}>{''.join(map(_text, content))}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], numbers: bool = True) -> Markup:
    lines = [tag("tr", *(tag("th", cell) for cell in header))] if header else []
    lines += [tag("tr", *(tag("td", cell) for cell in row)) for row in rows]
    return tag("div", tag("table", *lines, kind="numbers" * numbers), kind="wide")


def picture(png: bytes, description: str) -> Markup:
    data = base64.b64encode(png).decode()
    return Markup(f'<img alt="{_text(description)}" src="data:image/png;base64,{data}">')


def document(title: str, parts: Iterable[Markup]) -> str:
    """A page that runs no script and loads nothing."""
    head = (
        '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{tag('title', title)}\n<style>{_STYLE}</style>"
    )
    body = "\n".join([tag("h1", title), *parts])
    return f'<!doctype html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{body}\n</body>\n</html>\n'


def web_page_path(path: str | PathLike[str]) -> Path:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError("must end in .html, since it is to be a web page.", file=str(path))
    return Path(path)


def _text(value: Any) -> str:
    if isinstance(value, Markup):
        return value
    if value is None:
        return "–"
    if isinstance(value, float):
        return f"{value + 0.0:.5g}"
    return f"{value:,}" if isinstance(value, int) else html.escape(str(value))
