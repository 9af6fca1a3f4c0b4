"""One self-contained HTML page. Every text passes through `escape` here."""

import base64
import contextlib
from collections.abc import Iterator
from html import escape
from pathlib import Path

from cellcap._files.write import replacing

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white; max-width: 66rem; margin: 2rem auto;
       padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; overflow-wrap: anywhere; }
nav a { margin-right: 1rem; display: inline-block; color: #0072B2; }
img { max-width: 100%; max-height: 42rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.7rem; border-bottom: 1px solid #e4e4e4; text-align: right; }
.words th, .words td, .settings th, .settings td { text-align: left; }
.words td:nth-child(-n+6):not(:nth-child(2)) { white-space: nowrap; }
summary { cursor: pointer; color: #0072B2; }
.settings td:last-child { min-width: 22rem; }
.settings td { vertical-align: top; }
.small { font-size: 0.9rem; }
.differs { background: #fdeee3; }
"""
_MOST_ROWS = 500


class Page:
    def __init__(self) -> None:
        self._headings: list[str] = []
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f'<h2 id="part-{len(self._headings)}">{escape(text)}</h2>')
        self._headings.append(text)

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def definitions(self, meanings: list[tuple[str, str]]) -> None:
        if meanings:
            sentences = (f"<strong>{escape(term)}</strong> {escape(meaning)}" for term, meaning in meanings)
            self._parts.append(f'<p class="small">{"<br>".join(sentences)}</p>')

    @contextlib.contextmanager
    def folded(self, title: str) -> Iterator[None]:
        """What is added inside the block shows when the reader clicks the title."""
        self._parts.append(f"<details><summary>{escape(title)}</summary>")
        yield
        self._parts.append("</details>")

    def image(self, png: Path, description: str) -> None:
        data = base64.b64encode(png.read_bytes()).decode()
        self._parts.append(f'<p><img alt="{escape(description)}" src="data:image/png;base64,{data}"></p>')

    def table(self, header: list[str], rows: list[list[str]], *, style: str = "") -> None:
        lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in header) + "</tr>"]
        for row in rows[:_MOST_ROWS]:
            opening = '<tr class="differs">' if style == "words" and "differs" in row else "<tr>"
            lines.append(opening + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>")
        self._parts += [f'<div class="scroll {style}"><table>', *lines, "</table></div>"]
        if len(rows) > _MOST_ROWS:
            self.paragraph(f"These are the first {_MOST_ROWS} of {len(rows):,} points; the CSV has all.")

    def write(self, path: Path) -> None:
        links = "".join(f'<a href="#part-{number}">{escape(text)}</a>' for number, text in enumerate(self._headings))
        head = (
            '<!doctype html><html lang="en"><head><meta charset="utf-8"><title>cellcap report</title>'
            f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{_STYLE}</style></head>'
        )
        with replacing(path) as partial:
            body = [head, f"<body><h1>cellcap report</h1><nav>{links}</nav>", *self._parts, "</body></html>\n"]
            partial.write_text("\n".join(body), encoding="utf-8")
