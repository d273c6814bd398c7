"""Functions of dates, which count days from 1 January 1960, and of times, in seconds."""

from datetime import date

from procdoe.sas.functions.function import Function
from procdoe.sas.values import as_date, date_value
from procdoe.source.errors import Unsupported

_MONTHS_IN = {"MONTH": 1, "QTR": 3, "SEMIYEAR": 6, "YEAR": 12}


def _from_parts(month: float, day: float, year: float) -> float:
    if (value := date_value(int(year), int(month), int(day))) is None:
        raise ValueError(month, day, year)
    return value


def _interval_number(interval: str, value: float) -> int:
    """Which interval since the start of the calendar a date falls in. Weeks start on Sunday."""
    name, day = interval.strip().upper().removesuffix("S"), as_date(value)
    if name in _MONTHS_IN:
        return (12 * day.year + day.month - 1) // _MONTHS_IN[name]
    if name not in ("DAY", "WEEK"):
        raise Unsupported(f"The interval {name} is not supported.")
    return day.toordinal() // (7 if name == "WEEK" else 1)


def _interval_start(interval: str, number: int) -> float:
    name = interval.strip().upper().removesuffix("S")
    if name in _MONTHS_IN:
        year, month = divmod(number * _MONTHS_IN[name], 12)
        return _from_parts(month + 1, 1, year)
    day = date.fromordinal(number * (7 if name == "WEEK" else 1))
    return _from_parts(day.month, day.day, day.year)


def _advance(interval: str, value: float, count: float, alignment: str = "B") -> float:
    number = _interval_number(interval, value)
    first, after = (_interval_start(interval, number + int(count) + more) for more in (0, 1))
    if (kind := alignment.strip().upper()[:1]) != "S":
        return {"B": first, "M": (first + after - 1) // 2, "E": after - 1}[
            kind if kind in "ME" else "B"
        ]
    if months := _MONTHS_IN.get(interval.strip().upper().removesuffix("S")):
        start = _advance("MONTH", value, int(count) * months)
        return min(start + as_date(value).day - 1, _advance("MONTH", start, 0, "E"))
    return first + value - _interval_start(interval, number)


FUNCTIONS: dict[str, Function] = {
    "MDY": Function(_from_parts, "NNN"),
    "YEAR": Function(lambda value: as_date(value).year),
    "QTR": Function(lambda value: (as_date(value).month + 2) // 3),
    "MONTH": Function(lambda value: as_date(value).month),
    "DAY": Function(lambda value: as_date(value).day),
    "WEEKDAY": Function(lambda value: as_date(value).isoweekday() % 7 + 1),
    "INTCK": Function(
        lambda unit, a, b: _interval_number(unit, b) - _interval_number(unit, a), "TNN"
    ),
    "INTNX": Function(_advance, "TNNt"),
    "HMS": Function(lambda hours, minutes, seconds: 3600 * hours + 60 * minutes + seconds, "NNN"),
    "DHMS": Function(lambda days, h, m, s: 86400 * days + 3600 * h + 60 * m + s, "NNNN"),
    "DATEPART": Function(lambda value: value // 86400),
    "TIMEPART": Function(lambda value: value % 86400),
    "HOUR": Function(lambda value: value % 86400 // 3600),
    "MINUTE": Function(lambda value: value % 3600 // 60),
    "SECOND": Function(lambda value: value % 60),
}
