"""What a check finds."""

from dataclasses import dataclass, field

DIFFERENT = 4


@dataclass(frozen=True)
class Difference:
    """A figure or mark in a printout that the run does not give.

    `computed` is None if it has none.
    """

    line: int
    table: str
    row: str
    column: str
    printed: str
    computed: float | str | None
    explanation: str = ""


@dataclass(frozen=True)
class Verdict:
    """`unplaced` has the line number and text of each figure that belongs to no row of the run."""

    agreed: int
    differences: tuple[Difference, ...]
    unplaced: tuple[tuple[int, str], ...] = field(repr=False)
    run_status: int
    report: str = field(repr=False)

    @property
    def status(self) -> int:
        """The command line's exit code."""
        if self.differences or not (self.agreed or self.run_status):
            return DIFFERENT
        return self.run_status

    @property
    def passed(self) -> bool:
        return self.status == 0

    def __bool__(self) -> bool:
        return self.passed
