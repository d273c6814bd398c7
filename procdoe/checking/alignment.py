"""Deciding which row of the run each line of a printout is.

A line that has a row's label is that row, whatever its figures say; that is how a right number in
the wrong row is caught. Where several rows share the label, the printout's headings, the figures
and the neighbouring lines decide. A line with no known label is placed by its figures alone.
"""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from procdoe.checking.expected import Expected, sums_in
from procdoe.checking.matching import Match, likeness
from procdoe.checking.printout import Line

# Each weight outranks all those below it.
_SAME_LABEL, _HEADING_AGREES, _FIGURES, _NEXT_ROW, _SAME_TABLE = 1000, 200, 40, 8, 5
_MOST_CANDIDATES = 30
_COMMON_VALUE = 500  # a value that so many rows hold does not help to find one
_DEPENDENT = re.compile(r"Dependent Variable:\s*(\w+)", re.I)
_ROLES = {
    "df": r"\bd\.? ?f\b|\bdegrees of freedom",
    "ss": r"\bSS\b|\bsums? of sq|\bSum Sq|(?<!mean )\bsquares\b",
    "ms": r"\bMS\b|\bmean sq",
}


@dataclass
class _Headings:
    """What the lines above say about the table that a line is in."""

    words: set[str] = field(default_factory=set)
    sums: str = ""
    dependent: str = ""
    roles: list[str] = field(default_factory=list)
    labels: set[tuple[str, ...]] = field(default_factory=set)

    def read(self, line: Line) -> None:
        if self.labels:  # a new table begins
            self.words, self.labels, self.sums, self.roles = set(), set(), "", []
            self.dependent = ""
        self.words |= set(line.label)
        self.sums = sums_in(line.text) or self.sums
        self.dependent = (
            found[1].casefold() if (found := _DEPENDENT.search(line.text)) else self.dependent
        )
        self.roles = roles if len(roles := _roles(line.text)) > 1 else self.roles

    def see_row(self, line: Line) -> None:
        if line.label in self.labels:  # the table's heading is missing, so the last one is stale
            self.sums = self.dependent = ""
        self.labels.add(line.label)

    def contradict(self, row: Expected) -> bool:
        pairs = (self.sums, row.place.sums), (self.dependent, row.place.dependent)
        return any(printed and own and printed != own for printed, own in pairs)

    def column_order(self, row: Expected) -> list[str]:
        return [h for role in self.roles for h in row.place.headings if _roles(h) == [role]]


def _roles(text: str) -> list[str]:
    starts = {
        role: found.start()
        for role, pattern in _ROLES.items()
        if (found := re.search(pattern, text, re.I))
    }
    return sorted(starts, key=starts.__getitem__)


class _Index:
    def __init__(self, rows: Sequence[Expected]) -> None:
        self._rows = rows
        self._by_label: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for at, row in enumerate(rows):
            self._by_label[row.label].append(at)
        self._values = sorted((e.value, at) for at, row in enumerate(rows) for e in row.entries)

    def candidates(self, line: Line, after: Sequence[int]) -> list[int]:
        """Rows with the line's label or its figures, and those that follow the previous line's."""
        votes: Counter[int] = Counter()
        for figure in line.figures:
            reach = figure.unit * 1.01 if figure.unit < 1 else 0.5
            low = bisect_left(self._values, (figure.value - reach, -1))
            high = bisect_right(self._values, (figure.value + reach, len(self._rows)))
            if high - low < _COMMON_VALUE:
                votes.update(
                    dict.fromkeys({at for _, at in self._values[low:high]}, figure.information)
                )
        # Grouping letters lead or trail a label, and a B may trail it.
        label = line.label
        variants = {label[start:] for start in range(len(label))} | {label[:-1]}
        variants = {
            v for v in variants if v and (v == label or len(label[0]) == 1 or len(label[-1]) < 4)
        }
        named = [at for variant in variants for at in self._by_label.get(variant, ())]
        following = [at + 1 for at in after if at + 1 < len(self._rows)]
        start = min(after, default=0)
        named.sort(key=lambda at: (-votes[at], at < start, abs(at - start)))
        voted = sorted(votes, key=lambda at: (-votes[at], at < start, abs(at - start)))
        return list(
            dict.fromkeys([*following, *named[:_MOST_CANDIDATES], *voted[: _MOST_CANDIDATES // 2]])
        )


def _is_plausible(match: Match, *, is_next: bool) -> bool:
    figures, row = match.line.figures, match.row
    if match.has_same_label:
        if all(figure.unit >= 1 for figure in figures) and len(figures) != len(row.entries):
            return len(match.agreeing) == len(figures) or is_next  # more likely a heading
        return len(figures) <= len(row.entries) or len(match.agreeing) > 1
    if row.is_furniture:  # a heading may be wrapped, so a line holds part of one
        return not match.stray_words and len(match.agreeing) >= len(figures) - (len(figures) > 2)
    slips = [f for f, e in match.pairs if e and not match.agrees(f, e) and likeness(f, e) > 0.8]
    evidence = match.evidence + sum(f.information - 1 for f in slips)
    is_close = len(match.agreeing) + len(slips) >= 0.6 * len(figures)
    has_words = bool(row.words & set(match.label)) or not (row.label or match.label)
    if is_next and has_words and match.stray_words < 2:
        return match.share > 0.5 or (
            len(figures) == len(row.entries) and len(row.words & set(match.label)) > 1
        )
    return (
        is_close
        and evidence >= (4 if has_words else 5) + match.stray_words / 2
        and match.share > 0.5
    )


def _score(match: Match, headings: _Headings) -> float:
    row = match.row
    common = len(row.words & set(match.label)) / max(1, len(row.words | set(match.label)))
    is_whole = len(match.line.figures) == len(row.entries)
    return (
        _SAME_LABEL * match.has_same_label
        + _HEADING_AGREES * (match.has_same_label and not headings.contradict(row))
        + _FIGURES * match.share
        + 12 * (len(match.agreeing) == len(match.pairs))
        + 10 * common
        + 2 * is_whole
        + 3 * len(headings.words & row.place.words) / max(1, len(headings.words))
        + (row.letters is not None and match.letters == row.letters)
    )


def _continuity(before: Expected, row: Expected) -> float:
    if before.place is row.place:
        return (
            _NEXT_ROW if 0 < row.number - before.number <= 2 else _SAME_TABLE * (row is not before)
        )
    return (
        2 / (1 + (row.place.number - before.place.number) / 50)
        if row.place.number > before.place.number
        else 0
    )


@dataclass(frozen=True, eq=False)
class _Path:
    total: float
    match: Match
    at: int
    before: "_Path | None"

    def matches(self) -> Iterator[Match]:
        path: _Path | None = self
        while path:
            yield path.match
            path = path.before


def align(lines: Sequence[Line], rows: Sequence[Expected], tolerance: float) -> dict[Line, Match]:
    """The best choice for all lines together, by Viterbi's algorithm."""
    index, headings = _Index(rows), _Headings()
    paths: list[_Path] = []
    for line in lines:
        if not line.figures or (len(line.label) > 2 and sums_in(line.text)):
            headings.read(line)
        if not line.figures:
            continue
        headings.see_row(line)
        leaders = [path.at for path in paths[:3]]
        extended = []
        for at in index.candidates(line, leaders):
            match = Match(line, rows[at], tolerance, headings.column_order(rows[at]))
            if _is_plausible(match, is_next=at - 1 in leaders[:1]):
                totals = [
                    (path.total + _continuity(path.match.row, match.row), path) for path in paths
                ]
                total, before = max(totals, key=lambda pair: pair[0], default=(0.0, None))
                extended.append(_Path(total + _score(match, headings), match, at, before))
        paths = sorted(extended, key=lambda path: -path.total)[:_MOST_CANDIDATES] or paths
    return {match.line: match for match in (paths[0].matches() if paths else ())}
