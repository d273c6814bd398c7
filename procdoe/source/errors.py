"""The ways in which a statement can fail."""

from procdoe.source.text import Span


class Problem(Exception):
    """Stops one statement or step. The log records it and the run goes on."""

    def __init__(self, cause: str, span: Span | None = None, mend: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.span = span
        self.mend = mend


class ProgramError(Problem):
    """A fault in the program or its data, which the original would report too."""


class Unsupported(Problem):
    """Something valid that procdoe cannot do."""


class Skipped(Problem):
    """A step needs the result of an earlier one, whose failure is in the log already."""
