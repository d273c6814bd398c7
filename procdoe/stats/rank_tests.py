"""Comparing groups by scores of their ranks, and by their empirical distributions."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from procdoe.stats.arrays import Floats, Ints, floats, ratio
from procdoe.stats.inference import chi_square_tail
from procdoe.stats.ranks import assigned, normal_order_scores, savage_scores

_MOST_STATES = 12_000_000  # over all the steps of an exact distribution
_GRAIN = 2.0**-36  # sums of scores are whole multiples of this, so that equal ones merge


def rank_scores(values: Floats, kind: str) -> Floats:
    """WILCOXON, MEDIAN, VW or SAVAGE scores, averaged over ties."""
    n = len(values)
    ranks = floats(np.arange(1, n + 1))
    untied = {
        "WILCOXON": ranks,
        "MEDIAN": floats(ranks > (n + 1) / 2),
        "VW": normal_order_scores(n, "VW"),
        "SAVAGE": savage_scores(n),
    }
    return assigned(values, untied[kind])


@dataclass(frozen=True, eq=False)
class ScoreSums:
    """Linear rank statistics with their permutation moments (Hajek 1969)."""

    scores: Floats
    groups: Ints

    @cached_property
    def sizes(self) -> Floats:
        return floats(np.bincount(self.groups))

    @cached_property
    def sums(self) -> Floats:
        return floats(np.bincount(self.groups, self.scores))

    @property
    def expected(self) -> Floats:
        return self.sizes * float(self.scores.mean())

    @property
    def _variance(self) -> float:
        return float((self.scores - self.scores[0]).var(ddof=1))

    @property
    def deviations(self) -> Floats:
        return floats(np.sqrt(self.sizes * (1 - self.sizes / len(self.scores)) * self._variance))

    @property
    def smaller(self) -> int:
        """The group whose sum is the two-sample statistic."""
        return int(self.sizes.argmin())

    @property
    def excess(self) -> float:
        return round(float((self.sums - self.expected)[self.smaller]), 10)

    def z(self, correction: float = 0.0) -> float:
        excess = self.excess - correction * float(np.sign(self.excess))
        return float(ratio(excess, self.deviations[self.smaller] or math.nan))

    def _chi_squares(self, sums: Floats) -> Floats:
        return ratio(((sums - self.expected) ** 2 / self.sizes).sum(-1), self._variance or math.nan)

    def one_way(self) -> tuple[float, int, float]:
        """The chi-square, which for Wilcoxon scores is Kruskal and Wallis's; its df and p."""
        value, df = float(self._chi_squares(self.sums)), len(self.sizes) - 1
        return value, df, chi_square_tail(value, df)

    def exact(self) -> tuple[float, float] | None:
        """The permutation p of the smaller group's sum on the side where it lies, and that of
        the chi-square, which for two groups is the two-sided p. None if there are too many."""
        if not (found := self._distribution()):
            return None
        sums, chances = found
        beyond = (sums - self.sums)[:, self.smaller] * (1 if self.excess > 0 else -1)
        as_far = self._chi_squares(sums) >= self._chi_squares(self.sums) - 1e-7
        return float(chances[beyond > -1e-7].sum()), float(chances[as_far].sum())

    def _distribution(self) -> tuple[Floats, Floats] | None:
        """Deal out the scores one by one, merging deals with the same counts and sums."""
        count, work = len(self.sizes), 0
        states, chances = np.zeros((1, 2 * count), dtype=np.int64), np.ones(1)
        for dealt, score in enumerate(np.sort(self.scores).tolist()):
            shares = (self.sizes - states[:, :count]) / (len(self.scores) - dealt)
            source, group = np.nonzero(shares)
            if (work := work + len(source) * (count - 1)) > _MOST_STATES:
                return None
            states, rows = states[source], np.arange(len(source))
            states[rows, group] += 1
            states[rows, count + group] += round(score / _GRAIN)
            order = np.lexsort(np.delete(states, [0, count], axis=1).T)  # the rest fix the first
            states, chances = states[order], (chances[source] * shares[source, group])[order]
            starts = np.flatnonzero(np.r_[True, np.diff(states, axis=0).any(axis=1)])
            states, chances = states[starts], np.add.reduceat(chances, starts)
        return floats(states[:, count:] * _GRAIN), chances


class Distributions:
    """The empirical distribution of each group at each distinct value, against the pooled one."""

    def __init__(self, values: Floats, groups: Ints) -> None:
        self.points, places, self._ties = np.unique(values, return_inverse=True, return_counts=True)
        self.sizes, self.n = floats(np.bincount(groups)), len(values)
        counts = np.zeros((len(self.points), len(self.sizes)))
        np.add.at(counts, (places, groups), 1)
        self.shares = counts.cumsum(axis=0) / self.sizes
        self.pooled = self._ties.cumsum() / self.n
        self.deviations = np.sqrt(self.sizes) * (self.shares - self.pooled[:, None])
        self.peak = int((self.deviations**2).sum(axis=1).round(12).argmax())

    def kolmogorov_smirnov(self) -> tuple[float, float]:
        """The statistic scaled by the root of n, and for two groups its asymptotic p."""
        scaled = float(np.linalg.norm(self.deviations[self.peak]))
        return scaled, float(special.kolmogorov(scaled))

    def cramer_von_mises(self) -> Floats:
        """Each group's part of the statistic scaled by n."""
        return floats(self._ties @ self.deviations**2 / self.n)

    def leads(self) -> tuple[float, float]:
        """How far each of two distributions gets above the other."""
        gaps = self.shares[:, 0] - self.shares[:, 1]
        return float(gaps.max()), abs(float(gaps.min()))

    def kuiper(self) -> tuple[float, float]:
        """Kuiper's scaled two-sample statistic and its asymptotic p (Owen 1962)."""
        scaled = sum(self.leads()) * math.sqrt(self.sizes.prod() / self.n)
        squares = (np.arange(1, 101) * scaled) ** 2
        tail = 2 * float((4 * squares - 1) @ np.exp(-2 * squares))
        return scaled, min(tail, 1.0) if scaled > 0.3 else 1.0
