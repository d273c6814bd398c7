"""The DATA step's library of functions."""

from procdoe.sas.functions import numeric, text
from procdoe.sas.functions.function import Function

FUNCTIONS: dict[str, Function] = {**numeric.FUNCTIONS, **text.FUNCTIONS}

__all__ = ["FUNCTIONS", "Function"]
