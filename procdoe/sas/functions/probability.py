"""Probability and quantile functions. SciPy is loaded only when one is called."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from procdoe.sas.functions.function import Function
from procdoe.source.errors import Unsupported
from procdoe.stats import maxima

# SciPy's name and arguments for each distribution, from SAS's parameters.
_FAMILIES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "NORMAL": lambda mean=0, sd=1: ("norm", mean, sd),
    "GAUSSIAN": lambda mean=0, sd=1: ("norm", mean, sd),
    "T": lambda df, shift=0: ("nct", df, shift) if shift else ("t", df),
    "F": lambda top, bottom, shift=0: ("ncf", top, bottom, shift) if shift else ("f", top, bottom),
    "CHISQUARE": lambda df, shift=0: ("ncx2", df, shift) if shift else ("chi2", df),
    "BETA": lambda a, b, low=0, high=1: ("beta", a, b, low, high - low),
    "GAMMA": lambda shape, scale=1: ("gamma", shape, 0, scale),
    "EXPONENTIAL": lambda scale=1: ("expon", 0, scale),
    "UNIFORM": lambda low=0, high=1: ("uniform", low, high - low),
    "LOGNORMAL": lambda mean=0, sd=1: ("lognorm", sd, 0, math.exp(mean)),
    "LOGISTIC": lambda middle=0, scale=1: ("logistic", middle, scale),
    "LAPLACE": lambda middle=0, scale=1: ("laplace", middle, scale),
    "CAUCHY": lambda middle=0, scale=1: ("cauchy", middle, scale),
    "WEIBULL": lambda shape, scale=1: ("weibull_min", shape, 0, scale),
    "TRIANGLE": lambda mode: ("triang", mode),
    "BERNOULLI": lambda p: ("bernoulli", p),
    "BINOMIAL": lambda p, n: ("binom", n, p),
    "POISSON": lambda mean: ("poisson", mean),
    "GEOMETRIC": lambda p: ("geom", p, -1),
    "NEGBINOMIAL": lambda p, n: ("nbinom", n, p),
    "HYPERGEOMETRIC": lambda size, marked, n: ("hypergeom", size, marked, n),
}


def family(name: str) -> str:
    """Four letters are enough to name a distribution."""
    key = name.strip().upper()[:4]
    if not (found := next((known for known in _FAMILIES if known[:4] == key), None)):
        raise Unsupported(f"The distribution {name.strip()} is not supported.")
    return found


def distribution(method: str, name: str, x: float, *parameters: float) -> float:
    try:
        own, *arguments = _FAMILIES[family(name)](*parameters)
    except TypeError:
        raise ValueError(parameters) from None
    law = getattr(import_module("scipy.stats"), own)
    if method == "ppf" and not 0 < x < 1:
        raise ValueError(x)
    return float(
        getattr(law, method if hasattr(law, method) else method.replace("pdf", "pmf"))(
            x, *arguments
        )
    )


def _noncentrality(name: str, x: float, *rest: float) -> float:
    """The noncentrality at which x has the given cumulative probability."""
    *parameters, probability = rest

    def excess(shift: float) -> float:
        value = distribution("cdf", name, x, *parameters, shift)
        return (value if value == value else float(shift < 0)) - probability

    reach = abs(x) * (5 if name == "T" else 50 * parameters[0] ** (name == "F")) + 50
    if not 0 < probability < 1:
        raise ValueError(probability)
    return float(
        import_module("scipy.optimize").brentq(excess, -reach if name == "T" else 0, reach)
    )


@lru_cache(maxsize=64)
def _maximum(
    name: str, df: float, count: int, parameters: tuple[float, ...]
) -> maxima.StudentizedMaximum:
    if name in ("DUNNETT1", "DUNNETT2") and len(parameters) in (0, count):
        loadings = np.array(parameters or [math.sqrt(0.5)] * count)
        return maxima.dunnett(loadings, df, two_sided=name == "DUNNETT2")
    if name not in ("RANGE", "MAXMOD") or parameters:
        raise Unsupported(f"PROBMC is not supported for {name} with these parameters.")
    return (maxima.studentized_range if name == "RANGE" else maxima.maximum_modulus)(count, df)


def _multiple_comparison(
    name: str, q: float, p: float, df: float, count: float, *parameters: float
) -> float:
    """Of the quantile and the probability, the one that is missing. A missing DF is infinite."""
    if math.isnan(q) == math.isnan(p) or not 1 <= count <= 10_000 or df <= 0 or p <= 0 or p >= 1:
        raise ValueError(name)
    law = _maximum(name.strip().upper(), math.inf if math.isnan(df) else df, int(count), parameters)
    return law.critical(1 - p) if math.isnan(q) else 1 - float(law.tail(np.array([q]))[0])


_SHORT_FORMS = {
    "PROBNORM": ("cdf", "NORMAL", "N"), "PROBIT": ("ppf", "NORMAL", "N"),
    "PROBT": ("cdf", "T", "NNn"), "TINV": ("ppf", "T", "NNn"),
    "PROBF": ("cdf", "F", "NNNn"), "FINV": ("ppf", "F", "NNNn"),
    "PROBCHI": ("cdf", "CHISQUARE", "NNn"), "CINV": ("ppf", "CHISQUARE", "NNn"),
    "PROBBETA": ("cdf", "BETA", "NNN"), "BETAINV": ("ppf", "BETA", "NNN"),
    "PROBGAM": ("cdf", "GAMMA", "NN"), "GAMINV": ("ppf", "GAMMA", "NN"),
}  # fmt: skip
_GENERAL = {
    "CDF": "cdf", "SDF": "sf", "PDF": "pdf", "PMF": "pdf", "QUANTILE": "ppf", "SQUANTILE": "isf",
    "LOGCDF": "logcdf", "LOGSDF": "logsf", "LOGPDF": "logpdf",
}  # fmt: skip

FUNCTIONS: dict[str, Function] = {
    **{
        name: Function(partial(distribution, *form[:2]), form[2])
        for name, form in _SHORT_FORMS.items()
    },
    **{name: Function(partial(distribution, method), "TN*") for name, method in _GENERAL.items()},
    "PROBBNML": Function(lambda p, n, m: distribution("cdf", "BINOMIAL", m, p, n), "NNN"),
    "PROBNEGB": Function(lambda p, n, m: distribution("cdf", "NEGBINOMIAL", m, p, n), "NNN"),
    "POISSON": Function(lambda mean, m: distribution("cdf", "POISSON", m, mean), "NN"),
    "PROBHYPR": Function(lambda *a: distribution("cdf", "HYPERGEOMETRIC", a[3], *a[:3]), "NNNN"),
    "TNONCT": Function(partial(_noncentrality, "T"), "NNN"),
    "FNONCT": Function(partial(_noncentrality, "F"), "NNNN"),
    "CNONCT": Function(partial(_noncentrality, "CHISQUARE"), "NNN"),
    "PROBMC": Function(_multiple_comparison, "TNNNN*", accepts_missing=True),
}
