"""The state that lasts from one command of an SPSS program to the next."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from procdoe.data.dataset import Dataset, Variable
from procdoe.report.document import Document, PageSetup, Section
from procdoe.report.spss_classic import WIDE_PAGE
from procdoe.report.table import Item, Table
from procdoe.source.context import Context
from procdoe.source.errors import ProgramError, Skipped
from procdoe.source.text import Span
from procdoe.spss.releases import RELEASES, Release
from procdoe.stats.arrays import Floats


@dataclass
class Session:
    context: Context
    release: Release

    def __post_init__(self) -> None:
        self.log = self.context.log
        self.document = Document("spss", self.context.started)
        self.setup = PageSetup(width=self.release.width)
        self.set_data(None)

    def set_data(self, data: Dataset | None) -> None:
        self._data = data
        self._failure: Span | None = None
        # A VARIABLE LIST card leaves here how to read its data once INPUT FORMAT is known.
        self.awaiting_format: Callable[..., Dataset] | None = None

    def abandon_data(self, command: Span) -> None:
        """A command that defines or changes the data has failed, so no analysis of them
        is right."""
        self._failure = self._failure or command

    @property
    def data(self) -> Dataset:
        if self._failure:
            raise Skipped(
                f"This command is skipped: it needs the one at line {self._failure.line}."
            )
        if self.awaiting_format:
            raise ProgramError("VARIABLE LIST needs an INPUT FORMAT card after it.")
        if self._data is None:
            raise ProgramError(
                "There are no data yet.", mend="Define them first, as with DATA LIST."
            )
        return self._data

    @property
    def weights(self) -> Floats | None:
        """The case weights of `data`, all above zero, if WEIGHT is on."""
        return None

    def save(self, variables: Sequence[Variable]) -> None:
        """Add a procedure's new variables, which have a value for each case of `data`."""
        self._data = self.data.with_variables(variables)

    @property
    def is_classic(self) -> bool:
        return self.release is not RELEASES["current"]

    def pivots(self, title: str, items: Iterable[Item]) -> None:
        self.page(
            [title], (replace(i, is_pivot=True) if isinstance(i, Table) else i for i in items)
        )

    @property
    def is_wide(self) -> bool:
        return self.setup.width >= WIDE_PAGE

    def page(self, heading: Sequence[str], items: Iterable[Item]) -> None:
        if listed := list(items):
            self.document.sections.append(Section(self.setup, heading, listed))
