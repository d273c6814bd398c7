"""OMS and OMSEND: copying output to a text file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from procdoe.report.spss_classic import render
from procdoe.source.errors import Unsupported
from procdoe.source.text import Word
from procdoe.spss import parts
from procdoe.spss.commands.files import command
from procdoe.spss.parts import Part
from procdoe.spss.session import Session

# OMS knows these commands by other names.
_IDENTIFIERS = {"NONPAR CORR": "NON PAR CORR", "PEARSON CORR": "CORRELATIONS"}


class _Capture(NamedTuple):
    file: Word
    path: str
    tag: str
    commands: set[str]  # none means all
    start: int


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.upper()))


def _begin(node: Sequence[Part], session: Session) -> None:
    given = dict(
        parts.named(
            node,
            "SELECT IF COMMANDS DESTINATION FORMAT OUTFILE VIEWER TAG",
            "SUBTYPES EXCEPTIF COLUMNS NOWARN",
        )
    )
    for key in ("SELECT", "IF", "DESTINATION"):
        for word in given[key].values if key in given else ():
            if key != "SELECT" or word.key not in ("ALL", "TABLES"):
                raise Unsupported(f"{word.text} is not supported in OMS.", word.span)
    if "FORMAT" not in given or given["FORMAT"].value.key != "TEXT":
        raise Unsupported("OMS is supported only with FORMAT=TEXT.")
    if "VIEWER" in given and parts.choice(given["VIEWER"], "YES NO") == "NO":
        session.log.note("VIEWER=NO is passed over: the listing keeps this output too.")
    file = parts.required(given, "OUTFILE").value
    tag = given["TAG"].value.unquoted.upper() if "TAG" in given else ""
    names = {_plain(w.unquoted) for w in given["COMMANDS"].values} if "COMMANDS" in given else set()
    start = len(session.document.sections)
    session.captures.append(_Capture(file, session.path(file), tag, names, start))


def _end(node: Sequence[Part], session: Session) -> None:
    given = dict(parts.named(node, "TAG", "FILE LOG"))
    tags = {word.unquoted.upper() for word in given["TAG"].values} if given else {"ALL"}
    ended = [own for own in session.captures if tags & {"ALL", own.tag}]
    if not ended:
        session.log.warn("No such OMS request is in force.", session.command)
    session.captures = [own for own in session.captures if own not in ended]
    made = list(zip(session.document.sections, session.origins, strict=True))
    for own in ended:
        sections = [
            section
            for section, origin in made[own.start :]
            if not own.commands or _plain(_IDENTIFIERS.get(origin, origin)) in own.commands
        ]
        text = render(replace(session.document, sections=sections))
        session.context.files.write(own.path, text.encode(), own.file.span)


COMMANDS = {"OMS": command(_begin), "OMSEND": command(_end)}
