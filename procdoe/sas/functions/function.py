"""How a function is declared."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Function(NamedTuple):
    """`parameters` has a letter for each: N a number, T text, S text that a number is trimmed to,
    V either as it is. Lower case marks an optional one, and a star repeats the last.

    `apply` raises ValueError or ArithmeticError for an argument outside its domain.
    """

    apply: Callable[..., Any]
    parameters: str = "N"
    length: Callable[[list[int]], int] | None = None  # of a text result, from those of arguments
    accepts_missing: bool = False  # otherwise a missing argument gives a missing result
