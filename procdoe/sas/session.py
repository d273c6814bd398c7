"""The state that lasts from one step of a SAS program to the next."""

from procdoe.sas.formats import Formats
from procdoe.sas.library import Library
from procdoe.sas.output import Output
from procdoe.source.context import Context
from procdoe.source.text import Word


class Session:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.log = context.log
        self.files = context.files
        self.formats = Formats()
        self.library = Library(self)
        self.output = Output(context, self.library)
        self.filerefs: dict[str, str] = {}

    def path(self, file: Word) -> str:
        """The path that a string gives, or that a FILENAME statement gave to a name."""
        if file.kind == "STRING":
            return file.unquoted
        return self.filerefs.get(file.key, f"{file.text}.dat")
