"""Estimating covariance parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from procdoe.stats import expected_squares
from procdoe.stats.arrays import Flags, Floats, floats, ratio
from procdoe.stats.linear_model import LinearModel
from procdoe.stats.mixed.likelihood import MixedModel, Point
from procdoe.stats.orthogonal import orthonormalize

_CONVERGED = 1e-13
_LARGEST_CORRELATION = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Estimated:
    point: Point
    spread: Floats  # the parameters' asymptotic covariance; zero for those held or on a bound
    is_free: Flags
    history: list[tuple[int, float, float]] = field(
        default_factory=list
    )  # evaluations, deviance, criterion
    has_converged: bool = True
    is_identified: bool = True


def _solved(matrix: Floats, right: Floats) -> tuple[Floats, bool]:
    """A symmetric system, with zero for each unknown that the earlier ones make redundant."""
    sizes = np.sqrt(np.abs(np.diag(matrix)))
    sizes[sizes == 0] = 1
    scaled = matrix / np.outer(sizes, sizes)
    kept = orthonormalize(scaled, np.full(len(sizes), 1e-20))[1]
    inverse = np.zeros_like(matrix)
    inverse[np.ix_(kept, kept)] = np.linalg.inv(scaled[np.ix_(kept, kept)])
    return inverse / np.outer(sizes, sizes) @ right, len(kept) == len(sizes)


def _deviance(point: Point) -> float:
    try:
        return point.deviance if math.isfinite(point.deviance) else math.inf
    except np.linalg.LinAlgError:
        return math.inf


def is_feasible(point: Point) -> bool:
    return _deviance(point) < math.inf


def _independent(model: MixedModel, variance: float, share: float = 0) -> Floats:
    """Independent errors. A nonlinear random structure gets a share, as it is flat at zero."""
    return floats(
        [
            variance
            * (role == "variance")
            * (1 if c.is_residual else share * (not c.structure.is_linear))
            for c in model.components
            for _, role in c.structure.parameters
        ]
    )


def null_point(model: MixedModel, share: float = 0) -> Point:
    """The ordinary least squares fit."""
    unit = Point(model, _independent(model, 1))
    squares = float((model.y - model.x @ unit.solution) @ unit.weighted_residuals)
    return Point(
        model,
        _independent(
            model, squares / (len(model.y) - model.x.shape[1] * model.is_restricted), share
        ),
    )


def mivque_equations(model: MixedModel) -> tuple[Floats, Floats, Floats]:
    """Hartley, Rao and LaMotte's (1978) MIVQUE(0) for linear structures: both sides,
    and the solution."""
    unit = Point(replace(model, is_restricted=True), _independent(model, 1))
    return (
        unit.expected_hessian,
        unit.quadratic_forms,
        _solved(unit.expected_hessian, unit.quadratic_forms)[0],
    )


def bounds(model: MixedModel, *, is_bounded: bool = True) -> tuple[Floats, Floats]:
    roles = np.array(model.roles)
    high = np.where(roles == "correlation", _LARGEST_CORRELATION, np.inf)
    return np.where((roles == "variance") & is_bounded, 0, -high), high


def at_values(point: Point, is_free: Flags) -> Estimated:
    """With the inverse of the observed information as the parameters' covariance."""
    spread, free, is_identified = np.zeros((len(is_free),) * 2), np.ix_(is_free, is_free), True
    if is_free.any():
        spread[free], is_identified = _solved(point.hessian[free], 2 * np.eye(int(is_free.sum())))
    return Estimated(
        point,
        spread,
        is_free,
        is_identified=is_identified and bool(np.all(np.diag(spread)[is_free] > 0)),
    )


def maximize(
    start: Point, limits: tuple[Floats, Floats], is_held: Flags, most_steps: int = 200
) -> Estimated:
    """Fisher scoring, then Newton-Raphson near the maximum, with step halving and an active set."""
    point, (low, high) = start, limits
    history = [(1, start.deviance, math.nan)]
    for _ in range(most_steps + 1):
        gradient, values = point.gradient, point.values
        is_free = (
            ~is_held & ~((values <= low) & (gradient >= 0)) & ~((values >= high) & (gradient <= 0))
        )
        free, step = np.ix_(is_free, is_free), np.zeros(len(values))
        if is_free.any():
            is_near = len(history) > 1 and bool(np.all(np.linalg.eigvalsh(point.hessian[free]) > 0))
            step[is_free] = -_solved(
                (point.hessian if is_near else point.expected_hessian)[free], gradient[is_free]
            )[0]
        criterion = abs(float(gradient @ step)) / max(abs(point.deviance), 1)
        history[-1] = (*history[-1][:2], criterion if len(history) > 1 else math.nan)
        if criterion < _CONVERGED:
            break
        trials = (
            Point(point.model, np.clip(values + step / 2**halvings, low, high))
            for halvings in range(40)
        )
        better = next(
            ((count, t) for count, t in enumerate(trials, 1) if _deviance(t) < point.deviance), None
        )
        if better is None:
            break
        point = better[1]
        history.append((better[0], point.deviance, math.nan))
    found = at_values(point, ~is_held & (low < point.values) & (point.values < high))
    return replace(found, history=history, has_converged=criterion < 1e-8)


def expectations(model: LinearModel, kind: int) -> Floats:
    return floats(
        [expected_squares.coefficients(model.fit, own.functions) for own in model.hypotheses(kind)]
    )


def by_moments(
    model: LinearModel, kind: int, random: Sequence[int], response: int = 0
) -> tuple[Floats, Floats]:
    """Henderson's method: the components, with the error's last, that make the mean squares equal
    their expectations; and their covariance if the mean squares are independent."""
    squares = [*(model.squares(kind)[at] for at in random), model.error]
    table = np.ones((len(squares),) * 2)
    table[:, :-1] = np.vstack(
        [expectations(model, kind)[np.ix_(random, random)], np.zeros(len(random))]
    )
    df = floats([own.df for own in squares])
    means = np.nan_to_num([own.ms(response) for own in squares])
    weights = np.zeros_like(table)
    weights[np.ix_(df > 0, df > 0)] = np.linalg.pinv(table[np.ix_(df > 0, df > 0)])
    return weights @ means, weights * np.nan_to_num(ratio(2 * means**2, df)) @ weights.T
