"""SAS's informats, which turn text into values."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from procdoe.sas.formats import Spec
from procdoe.sas.values import date_value, read_date, read_datetime, read_number, read_time
from procdoe.source.errors import Unsupported
from procdoe.source.text import Span

Read = Callable[[str], float | str | None]  # None: the text is not valid


class Informat(NamedTuple):
    read: Read
    width: int | None
    is_text: bool


def read_text(text: str) -> str:
    text = text.strip()
    return "" if text == "." else text


def _commas(marks: str, text: str) -> float | None:
    text = re.sub(f"[{marks}$% ]", "", text).replace(",", ".")
    return read_number(f"-{text[1:-1]}" if text[:1] == "(" and text[-1:] == ")" else text)


def _percent(text: str) -> float | None:
    value = _commas(",", text)
    return value / 100 if value is not None and "%" in text else value


def _numeric_date(order: str, text: str) -> float | None:
    parts = re.split(r"[-/.: ]+", text.strip())
    if len(parts) == 1 and len(digits := parts[0]) in (6, 8):
        start = len(digits) - 4 if order[0] == "Y" else 2
        parts = [digits[:start], digits[start : start + 2], digits[start + 2 :]]
    if len(parts) != 3 or not all(part.isdecimal() for part in parts):
        return None
    return date_value(*(int(parts[order.index(part)]) for part in "YMD"))


_NUMERIC: dict[str, tuple[int, Callable[[str], float | None]]] = {
    **dict.fromkeys(("", "F", "E", "D", "BEST"), (12, read_number)),
    **dict.fromkeys(("COMMA", "DOLLAR"), (1, partial(_commas, ","))),
    **dict.fromkeys(("COMMAX", "NUMX"), (1, partial(_commas, "."))),
    "PERCENT": (6, _percent),
}
_CALENDAR: dict[str, tuple[int, Callable[[str], float | None]]] = {
    "DATE": (7, read_date),
    "MONYY": (5, lambda text: read_date(f"1{text.strip()}")),
    "MMDDYY": (6, partial(_numeric_date, "MDY")),
    "DDMMYY": (6, partial(_numeric_date, "DMY")),
    "YYMMDD": (6, partial(_numeric_date, "YMD")),
    "TIME": (8, read_time),
    "DATETIME": (18, read_datetime),
}
_TEXT: dict[str, Read] = {
    "$": read_text,
    "$F": read_text,
    "$CHAR": str,
    "$UPCASE": lambda text: read_text(text).upper(),
}
BUILT_IN = sorted(name for name in (*_NUMERIC, *_CALENDAR, *_TEXT) if name)


def find(text: str, span: Span | None, defined: Mapping[str, Informat]) -> Informat:
    name, width, decimals = Spec.parse(text, span)
    if name in defined:
        return defined[name]._replace(width=width or defined[name].width)
    if name in _TEXT:
        return Informat(_TEXT[name], width, True)
    if name in _NUMERIC:
        default, read = _NUMERIC[name]
        return Informat(with_implied_decimals(read, decimals), width or default, False)
    if name in _CALENDAR:
        default, read = _CALENDAR[name]
        return Informat(partial(_unless_missing, read), width or default, False)
    raise Unsupported(f"The informat {name} is not supported.", span)


def _unless_missing(read: Callable[[str], float | None], text: str) -> float | None:
    return read_number(text) if text.strip() in ("", ".") else read(text)


def with_implied_decimals(read: Callable[[str], float | None], decimals: int | None) -> Read:
    """A field with no decimal point has one implied, so many digits from its end."""
    if not decimals:
        return read
    scale = 10.0**decimals

    def scaled(text: str) -> float | None:
        value = read(text)
        return value if value is None or "." in text else value / scale

    return scaled
