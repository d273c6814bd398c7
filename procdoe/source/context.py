"""What a run is given, in either language."""

from dataclasses import dataclass
from datetime import datetime

from procdoe.source.files import Files
from procdoe.source.log import Log


@dataclass(frozen=True)
class Context:
    log: Log
    files: Files
    started: datetime
    spss_release: str | None = None
    # Print the kinds of sums of squares that were not asked for, to explain a printout by them.
    tries_other_sums: bool = False
    parameter: str = ""  # SAS's SYSPARM
    opening: str = ""  # statements that run before the program
