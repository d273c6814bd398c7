"""Running an SPSS program, command by command."""

from collections.abc import Mapping
from contextlib import suppress

from procdoe.data.dataset import Dataset
from procdoe.report.document import Document
from procdoe.source.context import Context
from procdoe.source.errors import Problem, ProgramError, Unsupported
from procdoe.source.text import Source
from procdoe.spss import parser, registry
from procdoe.spss.releases import RELEASES, Release
from procdoe.spss.scanner import RawCommand, scan
from procdoe.spss.session import Session

_OPENS_DATA = {*parser.DEFINES_DATA, "GET", "GET DATA", "IMPORT", "DATASET ACTIVATE"}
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
    for name, data in given.items():
        session.set_data(data)
        session.named[name.upper()] = session.active
    session.queue.extend(commands)
    while session.queue:
        _run_command(session.queue.popleft(), session)
    if session.captures:
        with log.recovering(None):
            registry.load("OMSEND").run((), session)
    if blocks := not session.active.failure and session.active.program.blocks:
        log.report(ProgramError(f"This {blocks[-1].name} is never ended.", blocks[-1].span))
    session.active.end_temporary()
    with suppress(Problem):
        return session.document, {"ACTIVE": session.data}
    return session.document, {}


def _run_command(raw: RawCommand, session: Session) -> None:
    file, has_failed = session.active, True
    session.command = raw.span
    with session.log.recovering(raw.span):
        if raw.name in parser.DEFINES_DATA and file.program.is_input:
            raise Unsupported(f"{raw.name} within INPUT PROGRAM is not supported.")
        parsed = parser.parse(raw, session.log)
        if parsed and raw.name in registry.ANALYSES:
            if raw.name == "MANOVA" and file.weight:
                raise Unsupported("MANOVA of weighted cases is not supported.")
            session.each_group(lambda: parsed.command.run(parsed.node, session))
        elif parsed:
            parsed.command.run(parsed.node, session)
        has_failed = False
    if raw.name in registry.READS_DATA:
        file.end_temporary()
    if has_failed and raw.name in _SHAPES_DATA:
        if raw.name in _OPENS_DATA:
            session.set_data(None)  # a named file that was active is still sound
        session.abandon_data(raw.span)
    session.origins += [raw.name] * (len(session.document.sections) - len(session.origins))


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
