"""The DATA step's library of functions."""

from procdoe.sas.functions import dates, numeric, probability, text
from procdoe.sas.functions.function import Function

FUNCTIONS: dict[str, Function] = {
    **numeric.FUNCTIONS,
    **text.FUNCTIONS,
    **dates.FUNCTIONS,
    **probability.FUNCTIONS,
}

__all__ = ["FUNCTIONS", "Function"]
