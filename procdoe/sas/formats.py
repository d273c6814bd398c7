"""SAS's formats, which turn values into text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from procdoe.data.dataset import Variable
from procdoe.report.numbers import Best, Fixed, NumberFormat, PValue, best, fixed
from procdoe.sas.values import MONTHS, as_date, missing_letter
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Span

_WIDEST = 32767


class Spec(NamedTuple):
    """The parts of a format or informat: DOLLAR8.2 has a name, a width and decimals."""

    name: str
    width: int | None
    decimals: int | None

    @classmethod
    def parse(cls, text: str, span: Span | None) -> Spec:
        found = re.fullmatch(r"(\$?(?:[A-Z_]\w*?)?)(\d*)\.(\d*)", text.upper().strip())
        if not found or not 0 < int(found[2] or 1) <= _WIDEST or int(found[3] or 0) > 31:
            raise ProgramError(f"{text} is not a valid format.", span)
        return cls(
            found[1], int(found[2]) if found[2] else None, int(found[3]) if found[3] else None
        )

    @property
    def is_text(self) -> bool:
        return self.name.startswith("$")


@dataclass(frozen=True)
class Format(NumberFormat):
    """A format ready to use. It also serves as the format of a table's column."""

    write: Callable[[Any], str]  # pads to the width
    width: int | None
    is_text: bool
    is_label: bool = False  # it gives words, which stand flush left

    def __call__(self, value: Any) -> str:
        return self.write(value).rstrip() if self.is_text else self.write(value).strip()


def _first_that_fits(width: int, *texts: str) -> str:
    return next((text for text in texts if len(text) <= width), "*" * width)


def _grouped(prefix: str, value: float, width: int, decimals: int) -> str:
    whole, point, fraction = fixed(abs(value), decimals).partition(".")
    sign = "-" if value < 0 else ""
    text = f"{sign}{prefix}{int(whole):,}{point}{fraction}"
    return _first_that_fits(width, text, text.replace(",", ""), Fixed(decimals, width)(value))


def _percent(value: float, width: int, decimals: int) -> str:
    text = Fixed(decimals, max(1, width - 3))(100 * abs(value)) + "%"
    return f"({text})" if value < 0 else f"{text} "


def _scientific(value: float, width: int, _: int) -> str:
    return f"{value:.{max(0, width - 7)}E}"


def _date(value: float, width: int, _: int) -> str:
    day = as_date(value)
    parts = f"{day.day:02}", MONTHS[day.month - 1]
    year = f"{day.year:04}"
    texts = "-".join((*parts, year)), "".join((*parts, year)), "".join((*parts, year[2:]))
    return _first_that_fits(width, *texts, "".join(parts))


def _numeric_date(order: str, mark: str, value: float, width: int, _: int) -> str:
    day = as_date(value)
    long = {"Y": f"{day.year:04}", "M": f"{day.month:02}", "D": f"{day.day:02}"}
    short = [long[part][-2:] for part in order]
    texts = mark.join(long[part] for part in order), mark.join(short), "".join(short)
    return _first_that_fits(width, *texts, mark.join(short[:2]), short[0])


def _time(value: float, width: int, decimals: int) -> str:
    minutes, seconds = divmod(round(abs(value), decimals), 60)
    start = f"{'-' * (value < 0)}{int(minutes // 60)}:{int(minutes % 60):02}"
    digits = fixed(seconds, decimals).zfill(2 + bool(decimals) + decimals)
    return _first_that_fits(width, f"{start}:{digits}", start)


def _datetime(value: float, width: int, decimals: int) -> str:
    days, seconds = divmod(value, 86400)
    time = _time(seconds, 32, decimals).zfill(8 + bool(decimals) + decimals)
    return f"{_date(days, 9 if width - len(time) > 10 else 7, 0)}:{time}"[:width]


_Write = Callable[[float, int, int], str]
# For each numeric format, its default width and how it writes a finite value.
_NUMERIC: dict[str, tuple[int, _Write]] = {
    "": (12, lambda value, width, decimals: Fixed(decimals, width)(value)),
    "F": (12, lambda value, width, decimals: Fixed(decimals, width)(value)),
    "BEST": (12, lambda value, width, _: best(value, width)),
    "Z": (1, lambda value, width, decimals: Fixed(decimals, width)(value).zfill(width)),
    "E": (12, _scientific),
    "COMMA": (6, partial(_grouped, "")),
    "DOLLAR": (6, partial(_grouped, "$")),
    "PERCENT": (6, _percent),
    "PVALUE": (6, lambda value, width, decimals: PValue(decimals or min(4, width - 2))(value)),
    "DATE": (7, _date),
    "MMDDYY": (8, partial(_numeric_date, "MDY", "/")),
    "DDMMYY": (8, partial(_numeric_date, "DMY", "/")),
    "YYMMDD": (8, partial(_numeric_date, "YMD", "-")),
    "MONYY": (5, lambda value, width, _: _date(value, width + 2, 0)[2:]),
    "YEAR": (4, lambda value, width, _: str(as_date(value).year)[-width:]),
    "MONNAME": (9, lambda value, width, _: f"{as_date(value):%B}"[:width]),
    "DOWNAME": (9, lambda value, width, _: f"{as_date(value):%A}"[:width]),
    "WORDDATE": (
        18,
        lambda v, width, _: f"{as_date(v):%B} {as_date(v).day}, {as_date(v).year}"[:width],
    ),
    "TIME": (8, _time),
    "DATETIME": (16, _datetime),
}
_TEXT: dict[str, Callable[[str], str]] = {"$": str, "$F": str, "$CHAR": str, "$UPCASE": str.upper}
_NOT_BUILT = """
    BESTD BINARY COMMAX D DAY DOLLARX EURO FRACT HEX HHMM HOUR JULIAN MMSS MMYY MONTH NEGPAREN NUMX
    OCTAL ODDSR PERCENTN QTR ROMAN SSN TIMEAMPM TOD WEEKDATE WEEKDATX WEEKDAY WORDDATX WORDS YYMM
    YYMON YYQ $HEX $QUOTE $REVERS $VARYING
"""
BUILT_IN = sorted(name for name in (*_NUMERIC, *_TEXT) if name)


class Formats:
    """The built-in formats, and those that the program has defined."""

    def __init__(self) -> None:
        self.defined: dict[str, Callable[[int | None], Format]] = {}

    def find(self, text: str, span: Span | None = None) -> Format:
        name, width, decimals = Spec.parse(text, span)
        if name in self.defined:
            return self.defined[name](width)
        if name in _TEXT:
            change = _TEXT[name]
            return Format(lambda value: change(value)[:width].ljust(width or 0), width, True)
        if name in _NUMERIC:
            default, write = _NUMERIC[name]
            return Format(
                partial(_number, write, width or default, decimals or 0), width or default, False
            )
        if name in _NOT_BUILT.split():
            raise Unsupported(f"The format {name} is not supported.", span)
        raise ProgramError(f"The format {name} was not found or could not be loaded.", span)

    def of(self, variable: Variable) -> Format:
        """A variable's own format, or the one that SAS uses by default."""
        return self.find(variable.format or ("$." if variable.is_text else "BEST12."))

    def check(self, text: str, name: str, is_text: bool, span: Span) -> None:
        if self.find(text, span).is_text != is_text:
            kind = "text" if is_text else "numeric"
            raise ProgramError(f"The format {text} does not suit the {kind} variable {name}.", span)


def _number(write: _Write, width: int, decimals: int, value: float) -> str:
    if not math.isfinite(value):
        return (missing_letter(value) if math.isnan(value) else Best()(value)).rjust(width)
    try:
        return write(value, width, decimals).rjust(width)
    except OverflowError:  # not a date
        return "*" * width
