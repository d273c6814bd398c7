"""Cutting SAS text into statements, and taking out comments and data lines."""

import re

from procdoe.source.errors import ProgramError
from procdoe.source.log import Log
from procdoe.source.text import Source, Span, Word

# Groups are atomic rather than possessive: before 3.11.5, Python mismatches a possessive one.
# Before a statement: blanks, empty statements and both kinds of comment. Quotes mean nothing here.
BETWEEN_STATEMENTS = re.compile(
    r"(?>(?:[\s;]+|/\*.*?\*/|(?:%?\*|comment\b(?!\s*=))[^;]*(?:;|\Z))*)", re.I | re.S
)
_BODY = re.compile(r"""(?>(?:[^;'"/]+|'[^']*'|"[^"]*"|/\*.*?\*/|/(?!\*))*)""", re.S)
_SPACE = re.compile(r"(?>(?:\s+|/\*.*?\*/)*)", re.S)
_NAME = re.compile(r"[A-Za-z_]\w*")


def first_word(span: Span) -> tuple[Word | None, Span]:
    """The name that opens a span, if there is one, and what follows it."""
    span = stripped(span)
    found = _NAME.match(span.source.text, span.start, span.end)
    if not found:
        return None, span
    length = len(found[0])
    return Word(found[0], span.part(0, length)), stripped(span.part(length))


def stripped(span: Span) -> Span:
    """The span without the blanks and comments that lead it, or the blanks that end it."""
    start = _end_of(_SPACE, span.source.text, span.start, span.end)
    return Span(span.source, start, max(start, span.start + len(span.text.rstrip())))


def _end_of(pattern: re.Pattern[str], text: str, start: int, end: int) -> int:
    found = pattern.match(text, start, end)
    return found.end() if found else start


def statement_end(text: str, start: int) -> int:
    """Where the statement's semicolon is, or the quote or comment that never closes."""
    return _end_of(_BODY, text, start, len(text))


class Scanner:
    def __init__(self, source: Source, log: Log, at: int = 0) -> None:
        self._source = source
        self._log = log
        self.at = at

    def statement(self) -> Span | None:
        """The next statement, without its semicolon."""
        text = self._source.text
        start = _end_of(BETWEEN_STATEMENTS, text, self.at, len(text))
        end = statement_end(text, start)
        self.at = min(end + 1, len(text))
        if end == len(text):
            return stripped(Span(self._source, start, end)) if start < end else None
        if text[end] == ";":
            return stripped(Span(self._source, start, end))
        opening = Span(self._source, end, end + 1)
        self.at = len(text)
        if text[end] == "/":
            self._log.warn("This comment is never closed, so it hides the rest.", opening)
            return stripped(Span(self._source, start, end)) if start < end else None
        self.at = text.find(";", end) + 1 or len(text)
        raise ProgramError("This quote is never closed.", opening)

    def data_lines(self, *, four_semicolons: bool) -> Span:
        """The lines after this one, up to the first that holds a semicolon, which is code."""
        text = self._source.text
        start = text.find("\n", self.at - 1) + 1 or len(text)
        if (extra := stripped(Span(self._source, self.at, max(self.at, start)))).text.strip(";"):
            self._log.warn("Data lines start on the next line; this text is not read.", extra)
        if four_semicolons:
            mark = text.find("\n;;;;", start - 1)
            self.at = end = len(text) if mark < 0 else mark + 1
            return Span(self._source, start, end)
        mark = text.find(";", start)
        self.at = end = len(text) if mark < 0 else text.rfind("\n", 0, mark) + 1
        last = stripped(Span(self._source, end, max(end, mark)))
        if re.match(r"[-+.\d]", last.text):
            self.at = mark + 1
            mend = "Put the semicolon on a line of its own."
            self._log.report(
                ProgramError("A line with a semicolon is not read as data.", last, mend)
            )
        return Span(self._source, start, end)
