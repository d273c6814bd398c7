"""Likely reasons for a difference."""

from collections.abc import Callable, Sequence

from procdoe.checking.expected import Entry, Expected
from procdoe.checking.matching import Match, agrees, digits_like
from procdoe.checking.tokens import Figure

_FROM_THE_RANGE = ("Tukey", "SNK", "REGWQ", "Duncan", "Dunnett", "LSMeanDiffCL")


def of_row(
    match: Match, rows: Sequence[Expected], other_sums: Callable[[], Sequence[Expected]]
) -> str:
    """A reason that accounts for all the line's differences at once."""
    row = match.row

    def fits(other: Expected) -> bool:
        trial = Match(match.line, other, match.tolerance, match.column_order)
        return len(trial.agreeing) == len(trial.pairs)

    for other in rows:
        if other.place is row.place and not other.is_furniture and fits(other):
            return f"these are the figures of the row {other.title}"
    for other in (other for other in rows if other.label == row.label and fits(other)):
        if other.place.sums and row.place.sums not in ("", other.place.sums):
            return f"these are {other.place.sums} sums, under the heading of {row.place.sums}"
        return f"these are the figures of {other.place.name}"
    for other in other_sums() if row.place.sums else ():
        if (
            other.label == row.label
            and other.place.sums not in ("", row.place.sums)
            and fits(other)
        ):
            asked = sorted({r.place.sums for r in rows if r.label == row.label and r.place.sums})
            return f"these are {other.place.sums} sums; the program asks for {' and '.join(asked)}"
    return ""


def of_figure(figure: Figure, entry: Entry, row: Expected) -> str:
    if figure.bound:
        return ""
    if entry.column == "H-F-L" or "Lecoutre" in row.title:
        return "SAS before 9.22 had the uncorrected Huynh-Feldt epsilon; UEPSDEF=HF gives it"
    printed, computed = figure.digits, digits_like(figure, entry.value)
    gap = abs(figure.value - entry.value)
    if agrees(figure, entry._replace(value=-entry.value)):
        return "the sign is reversed"
    if any(name in row.place.name for name in _FROM_THE_RANGE) and gap < figure.unit + 1e-4 * abs(
        entry.value
    ):
        digits = "digit" if gap < 10 * figure.unit else "digits"
        source = "Dunnett quantile" if "Dunnett" in row.place.name else "studentized range"
        return f"last {digits} only: SAS's {source} is inexact"
    if row.place.name.startswith("CovParms") and gap < 1e-3 * abs(entry.value):
        return "last digits only: SAS stops iterating sooner"
    changed = [
        at for at, pair in enumerate(zip(printed, computed, strict=False)) if pair[0] != pair[1]
    ]
    if (
        len(printed) == len(computed)
        and len(changed) == 2
        and changed[1] == changed[0] + 1
        and sorted(printed) == sorted(computed)
    ):
        return "two digits swapped"
    if figure.unit < 1 and gap < figure.unit and abs(figure.value) < abs(entry.value):
        return "last digit only: it was cut, not rounded"
    if figure.unit < 1 and gap < 2.5 * figure.unit:
        return "last digit only: perhaps worked from rounded figures"
    if figure.information > 2 and any(
        agrees(figure, entry._replace(value=entry.value * 10.0**power))
        for power in (-3, -2, -1, 1, 2, 3)
    ):
        return "the decimal point is misplaced"
    if other := next(
        (e for e in row.entries if figure.information > 2 and agrees(figure, e)), None
    ):
        return f"this is the figure of the column {other.column}"
    return "one digit is wrong" if len(printed) == len(computed) > 2 and len(changed) == 1 else ""
