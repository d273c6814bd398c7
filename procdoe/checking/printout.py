"""Reading a printout as people have it: a listing, RTF, HTML or pasted text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from html.parser import HTMLParser
from pathlib import Path

from procdoe.checking.tokens import Figure, Token, figures_in, label_of, plain, tokens_of
from procdoe.source.decoding import decode
from procdoe.source.errors import ProgramError
from procdoe.source.files import read_file
from procdoe.source.log import Log

_PAGE_HEADER = re.compile(
    r"\d:\d\d\b.*\b(19|20)\d\d\b|\b(19|20)\d\d\b.*\d:\d\d\b|\bPage +\d+ *$", re.I
)
_UNREADABLE = {
    b"%PDF": "a PDF file",
    b"PK\x03\x04": "a Word, Excel or viewer file",
    b"\xd0\xcf\x11\xe0": "a Word file",
}
_BLOCKS = {
    "p",
    "div",
    "br",
    "tr",
    "table",
    "li",
    "pre",
    "caption",
    "h1",
    "h2",
    "h3",
    "h4",
    "h5",
    "h6",
}


@dataclass(frozen=True, eq=False)
class Line:
    number: int
    text: str
    tokens: list[Token]

    @cached_property
    def figures(self) -> list[Figure]:
        return figures_in(self.tokens)

    @cached_property
    def label(self) -> tuple[str, ...]:
        return label_of(self.tokens)


def read_printout(path: Path, encoding: str | None = None) -> list[Line]:
    content = read_file(path)
    for mark, kind in _UNREADABLE.items():
        if content.startswith(mark):
            raise ProgramError(f"{path} is {kind}.", mend="Copy its text into a text file.")
    return lines_of(decode(str(path), content, Log(), encoding).text)


def lines_of(text: str) -> list[Line]:
    if text.lstrip().startswith("{\\rtf"):
        from striprtf.striprtf import rtf_to_text

        text = rtf_to_text(text, errors="replace")
    is_html = re.search(r"<(html|body|table|pre)[\s>]", text, re.I)
    numbered = _Html(text).lines if is_html else list(enumerate(text.split("\n"), 1))
    numbered = [
        (n, plain(line).replace("\f", " ")) for n, line in numbered if not _PAGE_HEADER.search(line)
    ]
    if _has_decimal_commas("\n".join(line for _, line in numbered)):
        numbered = [(n, _with_decimal_points(line)) for n, line in numbered]
    lines = [Line(number, line.strip(), tokens_of(line, number)) for number, line in numbered]
    return [
        part for line in _joined([line for line in lines if line.tokens]) for part in _parted(line)
    ]


def _has_decimal_commas(text: str) -> bool:
    commas = len(re.findall(r"(?<![\w(,]),\d|\d,(?!\d{3}\b)\d+(?![\d)])", text))
    return commas > len(re.findall(r"\.\d", text)) / 2


def _with_decimal_points(line: str) -> str:
    line = re.sub(r"(?<=\d)\.(?=\d{3}(\.\d{3})*,\d)", "", line)
    return re.sub(r"(?<![^\W\d]),(?=\d)", ".", line)


def _joined(lines: list[Line]) -> Iterator[Line]:
    """Some programs paste a table with each cell on a line of its own."""
    at = 0
    while at < len(lines):
        end = at + 1
        while end < len(lines) and len(lines[end].tokens) == len(lines[end].figures) == 1:
            end += 1
        run = lines[at:end] if not lines[at].figures and end - at > 2 else lines[at : at + 1]
        tokens = [token for line in run for token in line.tokens]
        yield Line(run[0].number, " ".join(line.text for line in run), tokens)
        at += len(run)


def _parted(line: Line) -> list[Line]:
    """Others paste a whole table on one line. A word after several figures starts a new row."""
    rows: list[list[Token]] = [[]]
    for token in line.tokens:
        last = rows[-1][-2:]
        if (
            isinstance(token, str)
            and len(figures_in(last)) == 2
            and any(f.unit < 1 for f in figures_in(last))
        ):
            rows.append([])
        rows[-1].append(token)
    if sum(len(figures_in(row)) > 1 and len(label_of(row)) > 0 for row in rows) < 3:
        return [line]
    return [
        Line(line.number, " ".join(t if isinstance(t, str) else t.text for t in row), row)
        for row in rows
    ]


class _Html(HTMLParser):
    """The text of a page, a line for each table row, numbered by where it starts in the file."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.lines: list[tuple[int, str]] = [(1, "")]
        self._inside = dict.fromkeys(("td", "th", "pre", "script", "style"), False)
        self.feed(text)
        self.close()

    def handle_starttag(self, tag: str, _: object) -> None:
        self._pass(tag, is_start=True)

    def handle_endtag(self, tag: str) -> None:
        self._pass(tag, is_start=False)

    def _pass(self, tag: str, *, is_start: bool) -> None:
        if tag in ("tr", "table"):
            self._inside |= {"td": False, "th": False}
        if tag in self._inside:
            self._inside[tag] = is_start
        if tag in _BLOCKS and not (self._inside["td"] or self._inside["th"]):
            self.lines.append((self.getpos()[0], ""))
        elif tag in (*_BLOCKS, "td", "th"):
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self._inside["script"] or self._inside["style"]:
            return
        first, *rest = data.split("\n") if self._inside["pre"] else [data.replace("\n", " ")]
        self.lines[-1] = self.lines[-1][0], self.lines[-1][1] + first
        self.lines += enumerate(rest, self.getpos()[0] + 1)
