"""The nodes of a MANOVA command."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from procdoe.source.text import Span, Word
from procdoe.spss.syntax import Names

# An error term: its number, or one of these.
WITHIN, RESIDUAL, POOLED = "WITHIN CELLS", "RESIDUAL", "WITHIN+RESIDUAL"
ErrorTerm = int | str


class FactorRange(NamedTuple):
    names: Names
    low: int
    high: int


class VariableList(NamedTuple):
    dependents: Names
    factors: tuple[FactorRange, ...]
    covariates: Names
    constant_covariates: Names


class Component(NamedTuple):
    """A factor or continuous variables in an effect, and the words that stand before it."""

    names: Names
    number: Word | None  # of a partition, or of a level
    span: Span
    joiner: str = ""  # such as BY or W
    is_pool: bool = False
    is_level: bool = False  # after WITHIN, MWITHIN or MUPLUS it picks cells instead of comparing


Effect = tuple[Component, ...]


class DesignTerm(NamedTuple):
    effects: tuple[Effect, ...]  # several if pooled with +
    span: Span
    defines: int | None = None
    against: ErrorTerm | None = None


class Contrast(NamedTuple):
    kind: str
    numbers: tuple[float, ...]  # a reference level, a metric, or a whole matrix
    span: Span


class Transform(NamedTuple):
    lists: tuple[Names, ...]  # none means all the dependents
    contrast: Contrast
    is_basis: bool
    is_orthonormal: bool


class Selection(NamedTuple):
    """ANALYSIS: lists of dependents with their own covariates, and covariates for them all."""

    lists: tuple[tuple[Names, Names], ...]
    covariates: Names
    is_conditional: bool = False


class Means(NamedTuple):
    """OMEANS or PMEANS."""

    span: Span
    tables: tuple[DesignTerm, ...] = ()
    variables: Names = ()
    has_plot: bool = False
    error: ErrorTerm | None = None


class Intervals(NamedTuple):
    level: float = 0.95
    is_joint: bool = False
    is_multivariate: bool = False
    criterion: str = "SCHEFFE"


class Power(NamedTuple):
    """The significance levels of the F and t tests."""

    f: float
    t: float


class Extraction(NamedTuple):
    """DISCRIM or PCOMPS: keywords, with the number that some take."""

    keywords: Mapping[str, float | None]


@dataclass(frozen=True)
class Design:
    """One DESIGN, with what the subcommands before it have set. None leaves the era's default."""

    span: Span
    terms: tuple[DesignTerm, ...] = ()  # none means the full factorial
    is_sequential: bool | None = None
    has_constant: bool = True
    error: ErrorTerm | None = None
    contrasts: Mapping[Word, Contrast] = field(default_factory=dict)
    partitions: Mapping[Word, tuple[int, ...]] = field(default_factory=dict)
    selection: Selection | None = None
    within_factors: tuple[tuple[Word, int], ...] = ()
    within_terms: tuple[DesignTerm, ...] = ()
    measures: tuple[Word, ...] = ()
    transforms: tuple[Transform, ...] = ()
    new_names: tuple[Word, ...] = ()
    prints: Mapping[str, bool] = field(default_factory=dict)  # by keys such as "SIGNIF EIGEN"
    plots: frozenset[str] = frozenset()
    observed_means: tuple[Means, ...] = ()
    predicted_means: Means | None = None
    residuals: frozenset[str] = frozenset()
    residual_error: ErrorTerm | None = None
    intervals: Intervals | None = None
    power: Power | None = None
    discriminant: Extraction | None = None
    components: Extraction | None = None
    includes_missing: bool = False
    reads_matrix: bool = False
    writes_matrix: bool = False

    def shows(self, key: str, *, by_default: bool = False) -> bool:
        return self.prints.get(key, by_default)


class Manova(NamedTuple):
    variables: VariableList
    designs: Sequence[Design]
    span: Span
