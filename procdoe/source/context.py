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
