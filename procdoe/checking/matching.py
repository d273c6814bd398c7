"""Matching one line of a printout with one row of the run, figure by figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from procdoe.checking.expected import Entry, Expected
from procdoe.checking.printout import Line
from procdoe.checking.tokens import Figure, label_of
from procdoe.report.numbers import fixed

_HALF = 0.505  # of a unit in the last digit; the rest allows for the original's own rounding error
_FLOORS = (0.0001, 0.001)  # printed in place of smaller p-values


def agrees(figure: Figure, entry: Entry, slack: float = 0) -> bool:
    """Whether a printed figure is the computed value, to the digits printed."""
    if figure.bound:
        is_usual = figure.digits.strip("0") in ("1", "5")
        if figure.bound == ">":
            return figure.value <= entry.value <= 1
        return is_usual and 0 <= entry.value <= figure.value + figure.unit / 1e6
    allowed = _HALF * max(figure.unit, entry.unit if entry.unit < 1 else 0)
    if slack and figure.unit < 1:
        allowed = figure.unit + slack
    if abs(figure.value - entry.value) <= allowed + 1e-15 * abs(entry.value):
        return True
    is_floor = figure.value in _FLOORS and figure.unit > figure.value / 2
    return entry.is_probability and is_floor and 0 <= entry.value < figure.value


def digits_like(figure: Figure, value: float) -> str:
    """The digits of a value as the figure would have shown them."""
    decimals = len(figure.text.lower().partition("e")[0].partition(".")[2])
    scale = figure.unit * 10.0**decimals
    return (
        fixed(abs(value) / scale, decimals).replace(".", "").lstrip("0").zfill(len(figure.digits))
    )


def likeness(figure: Figure, entry: Entry) -> float:
    """From 0 to 1: how much a figure that disagrees looks like a slip for this value."""
    printed, computed = figure.digits, digits_like(figure, entry.value)
    same = sum(map(str.__eq__, printed[::-1], computed[::-1])) / max(len(printed), len(computed))
    sizes = abs(figure.value) + abs(entry.value)
    nearness = 1 - abs(figure.value - entry.value) / sizes if sizes else 1
    return (same + nearness + ((figure.unit >= 1) == (entry.value % 1 == 0))) / 3


@dataclass(frozen=True, eq=False)
class Match:
    line: Line
    row: Expected
    tolerance: float
    column_order: Sequence[str] = ()  # as the printout's own heading has it

    @cached_property
    def _slack(self) -> float:
        sizes = (abs(figure.value) for figure in self.line.figures if figure.unit < 1)
        return self.tolerance * max(sizes, default=0)

    def agrees(self, figure: Figure, entry: Entry | None) -> bool:
        return entry is not None and agrees(figure, entry, self._slack)

    @cached_property
    def pairs(self) -> list[tuple[Figure, Entry | None]]:
        """Each figure with its column. Columns may be left out, but keep their order."""
        figures, entries = self.line.figures, self._entries()
        if len(figures) == len(entries):
            return list(zip(figures, entries, strict=True))
        for start in range(len(entries) - len(figures) + 2):  # a panel: the label, then a run
            run = [*entries[:1], *entries[start + 1 :]][: len(figures)]
            if len(run) == len(figures) and all(map(self.agrees, figures, run)):
                return list(zip(figures, run, strict=True))
        return self._best_alignment(figures, entries)

    def _entries(self) -> list[Entry]:
        entries, order = list(self.row.entries), list(self.column_order)
        movable = iter(
            sorted((e for e in entries if e.column in order), key=lambda e: order.index(e.column))
        )
        return [next(movable) if entry.column in order else entry for entry in entries]

    def _best_alignment(
        self, figures: list[Figure], entries: list[Entry]
    ) -> list[tuple[Figure, Entry | None]]:
        """Needleman and Wunsch's algorithm. Every figure gets a column while there are enough."""
        gains = [
            [1.0 if self.agrees(f, e) else likeness(f, e) / 2 for e in entries] for f in figures
        ]
        unpaired = 0 if len(figures) > len(entries) else -len(figures)
        best = [[0.0] * (len(entries) + 1)]
        for row in gains:
            above, current = best[-1], [best[-1][0] + unpaired]
            for j, gain in enumerate(row):
                current.append(max(above[j] + gain, current[j], above[j + 1] + unpaired))
            best.append(current)
        pairs: list[tuple[Figure, Entry | None]] = []
        i, j = len(figures), len(entries)
        while i:
            if j and best[i][j] == best[i][j - 1]:
                j -= 1
            elif j and best[i][j] == best[i - 1][j - 1] + gains[i - 1][j - 1]:
                i, j = i - 1, j - 1
                pairs.append((figures[i], entries[j]))
            else:
                i -= 1
                pairs.append((figures[i], None))
        return pairs[::-1]

    @cached_property
    def agreeing(self) -> list[Figure]:
        return [figure for figure, entry in self.pairs if self.agrees(figure, entry)]

    @cached_property
    def share(self) -> float:
        """From 0 to 1: how well the figures fit, with partial credit for slips."""
        fits = (1 if self.agrees(f, e) else likeness(f, e) * 0.6 if e else 0 for f, e in self.pairs)
        return sum(fits) / len(self.pairs)

    @cached_property
    def letters(self) -> str:
        """The grouping letters that the line shows: its words that are not the row's own."""
        extra = [token for token in self.line.tokens if isinstance(token, str)]
        for word in self.row.label:
            own = [token for token in extra if label_of([token]) == (word,)]
            if own:
                del extra[len(extra) - 1 - extra[::-1].index(own[-1])]
        is_letters = all(
            len(word) == 1 or (len(word) < 7 and sorted(word) == list(word)) or word[1:].isdecimal()
            for word in extra
        )
        return (
            "".join(sorted((word.upper() for word in extra), key=str.upper)) if is_letters else ""
        )

    @cached_property
    def label(self) -> tuple[str, ...]:
        """The line's words, without the letters and marks that are no part of a row's name."""
        words = list(self.line.label)
        marks = [mark.casefold() for mark in self.row.marks]
        if self.row.letters is not None and self.letters and self.row.words <= set(words):
            return self.row.label
        if marks and len(words) > len(self.row.label) and words[-1] in marks:
            words.pop()
        return tuple(words)

    @property
    def has_same_label(self) -> bool:
        """A book may also put the factor's name before each of its levels."""
        if self.label == self.row.label:
            return bool(self.label) or (
                bool(self.row.letters and self.letters) and self.share > 0.6
            )
        is_certain = len(self.agreeing) == len(self.pairs) and self.evidence > 4
        return is_certain and not self.stray_words and self.row.words <= set(self.label)

    @property
    def evidence(self) -> int:
        return sum(figure.information for figure in self.agreeing)

    @cached_property
    def stray_words(self) -> int:
        return sum(
            word not in self.row.words and word not in self.row.place.words for word in self.label
        )
