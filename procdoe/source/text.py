"""Source text and places in it."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate


class Source:
    """The decoded text of one program or data file, with line feeds for line ends."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text

    @cached_property
    def _line_starts(self) -> list[int]:
        return list(accumulate((len(line) + 1 for line in self.text.split("\n")), initial=0))

    @property
    def whole(self) -> Span:
        return Span(self, 0, len(self.text))

    def position(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, both counted from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line(self, number: int) -> Span:
        return Span(self, self._line_starts[number - 1], self._line_starts[number] - 1)

    def written(self, span: Span) -> Span:
        """Where the user wrote this text. Text that a macro made overrides this."""
        return span


@dataclass(frozen=True, slots=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def as_written(self) -> Span:
        return self.source.written(self)

    @property
    def line(self) -> int:
        written = self.as_written
        return written.source.position(written.start)[0]

    def part(self, start: int, end: int | None = None) -> Span:
        """The span at these offsets within this one."""
        return Span(self.source, self.start + start, self.end if end is None else self.start + end)

    def through(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def inside(self) -> Span:
        """This span without the brackets that enclose it."""
        return Span(self.source, self.start + 1, self.end - 1)

    def __str__(self) -> str:
        written = self.as_written
        line, column = written.source.position(written.start)
        return f"{written.source.name}:{line}:{column}"


@dataclass(frozen=True, slots=True)
class Word:
    """A token: a name, number, string or operator. `kind` is its terminal in the grammar."""

    text: str
    span: Span
    kind: str = "NAME"

    @property
    def key(self) -> str:
        """The form to compare by: both languages ignore letter case."""
        return self.text.upper()

    @property
    def unquoted(self) -> str:
        """The text of a string, or of any other word as it stands."""
        quote = self.text[:1]
        return self.text[1:-1].replace(quote * 2, quote) if quote in ("'", '"') else self.text
