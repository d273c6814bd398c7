"""Running an SPSS program, command by command."""

from collections.abc import Mapping
from contextlib import suppress

from procdoe.data.dataset import Dataset
from procdoe.report.document import Document
from procdoe.source.context import Context
from procdoe.source.errors import Problem
from procdoe.source.text import Source
from procdoe.spss import parser, registry
from procdoe.spss.releases import RELEASES, Release
from procdoe.spss.scanner import RawCommand, scan
from procdoe.spss.session import Session

_SHAPES_DATA = {
    *registry.CHANGES_DATA,
    *parser.DEFINES_DATA,
    "MISSING VALUES",
    "N OF CASES",
    "INPUT FORMAT",
}


def run(
    source: Source, context: Context, given: Mapping[str, Dataset]
) -> tuple[Document, dict[str, Dataset]]:
    """The last of the given data sets is the active one."""
    log = context.log
    scanned, is_batch = scan(source, log)
    commands = parser.attach_data(scanned, log)
    session = Session(context, _release(context, commands, is_batch=is_batch))
    session.set_data(next(reversed(list(given.values())), None))
    for raw in commands:
        with log.recovering(raw.span):
            if parsed := parser.parse(raw, log):
                parsed.command.run(parsed.node, session)
            continue
        if raw.name in _SHAPES_DATA:
            session.abandon_data(raw.span)
    with suppress(Problem):
        return session.document, {"ACTIVE": session.data}
    return session.document, {}


def _release(context: Context, commands: list[RawCommand], *, is_batch: bool) -> Release:
    if context.spss_release or not is_batch:
        return RELEASES[context.spss_release or "current"]
    has_cards = any(command.name == "VARIABLE LIST" for command in commands)
    release = RELEASES["9" if has_cards else "x"]
    reason = "has a VARIABLE LIST card" if has_cards else "has no command terminators"
    context.log.note(
        f"The syntax {reason}, so it is run as {release.name}. --spss-release overrides this."
    )
    return release
