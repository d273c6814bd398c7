"""SAS's values: constants, and the 28 missing numbers, which are NaNs that carry a letter."""

import math
import re
import struct
from datetime import date, timedelta

from procdoe.source.errors import ProgramError
from procdoe.source.text import Word

MISSING = math.nan
EPOCH = date(1960, 1, 1)
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")

_MISSING_ORDER = "_.ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_QUIET_NAN = 0x7FF8 << 48
_CENTURY_STARTS = 1926  # YEARCUTOFF
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)


def missing(letter: str) -> float:
    code = 0 if letter in ("", ".") else ord(letter.upper())
    return float(struct.unpack("<d", struct.pack("<Q", _QUIET_NAN | code))[0])


def missing_letter(value: float) -> str:
    letter = chr(struct.pack("<d", value)[0])
    return letter if letter in _MISSING_ORDER else "."


def rank(value: float) -> float:
    """A number that orders values as SAS does: the missing ones first."""
    if value == value:
        return value
    return -1.7e308 + 1e300 * _MISSING_ORDER.index(missing_letter(value))


def read_number(text: str) -> float | None:
    """The number in a data field; none if the field is not valid."""
    text = text.strip()
    if _NUMBER.fullmatch(text):
        value = float(text.replace("d", "e").replace("D", "e"))
        return value if math.isfinite(value) else None
    if text in ("", ".") or (
        len(text) == 2 and text[0] == "." and text[1].upper() in _MISSING_ORDER
    ):
        return missing(text[1:])
    return None


def date_value(year: int, month: int, day: int) -> float | None:
    if year < 100:
        year = _CENTURY_STARTS + (year - _CENTURY_STARTS) % 100
    try:
        return float((date(year, month, day) - EPOCH).days)
    except (ValueError, OverflowError):
        return None


def as_date(value: float) -> date:
    return EPOCH + timedelta(days=math.floor(value))


def read_date(text: str) -> float | None:
    """A date such as 01JAN1990."""
    found = re.fullmatch(r"(\d\d?)\W*([A-Z]{3})\W*(\d\d|\d{4})", text.strip().upper())
    if not found or found[2] not in MONTHS:
        return None
    return date_value(int(found[3]), MONTHS.index(found[2]) + 1, int(found[1]))


def read_time(text: str) -> float | None:
    found = re.fullmatch(r"(\d+):(\d\d?)(?::(\d\d?(?:\.\d*)?))? *([AP]M)?", text.strip().upper())
    if not found:
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] == "PM") if found[4] else int(found[1])
    return 3600.0 * hours + 60 * int(found[2]) + float(found[3] or 0)


def read_datetime(text: str) -> float | None:
    day, _, time = re.sub(r"[: ]", "\n", text.strip(), count=1).partition("\n")
    days, seconds = read_date(day), read_time(time)
    return None if days is None or seconds is None else 86400 * days + seconds


def _read_hexadecimal(text: str) -> str | None:
    try:
        return bytes.fromhex(text.replace(",", "")).decode("latin-1")
    except ValueError:
        return None


def constant(word: Word) -> float | str:
    """The value of a number, a missing value, or a string with or without a suffix."""
    value: float | str | None
    if word.text[0] in "'\"":
        end = word.text.rindex(word.text[0]) + 1
        text = Word(word.text[:end], word.span).unquoted
        readers = {"X": _read_hexadecimal, "D": read_date, "T": read_time, "DT": read_datetime}
        value = readers[word.key[end:]](text) if word.text[end:] else text
    else:
        value = read_number(word.text.replace(" ", ""))
    if value is None:
        raise ProgramError(f"{word.text} is not a valid constant.", word.span)
    return value
