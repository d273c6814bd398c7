"""The ODS statement."""

from collections.abc import Sequence
from typing import NamedTuple

from procdoe.sas import ast, syntax
from procdoe.sas import options as opt
from procdoe.sas.output import Request, Selection
from procdoe.sas.scanner import first_word
from procdoe.sas.session import Session
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Span, Word

_FILE_OPTIONS: opt.Declared = {
    "FILE|BODY": opt.WORD.with_group(),
    **opt.each(
        opt.LOOKS,
        "STYLE STARTPAGE BODYTITLE BODYTITLE_AUX COLUMNS KEEPN NOKEEPN GTITLE NOGTITLE GFOOTNOTE "
        "NOGFOOTNOTE IMAGE_DPI DPI PATH GPATH AUTHOR TITLE SASDATE TOC_DATA NOTOC_DATA NOTOC "
        "CONTENTS FRAME NEWFILE ENCODING SGE",
    ),
    "TEXT": opt.GAP,
}
_WRITTEN = ("RTF",)
_NOT_WRITTEN = ("PDF", "PS", "PRINTER", "CSV", "CSVALL", "EXCEL", "WORD", "LATEX", "POWERPOINT",
                "TAGSETS", "MARKUP", "DOCUMENT", "EPUB", "CHTML", "MSOFFICE2K", "XML")  # fmt: skip
_MAIN = ("LISTING", "HTML", "HTML5")
_COSMETIC = ("ESCAPECHAR", "PROCLABEL", "RESULTS", "NORESULTS", "PATH", "SHOW", "LAYOUT", "REGION",
             "PREFERENCES", "USEGOPT", "NOUSEGOPT", "VERIFY")  # fmt: skip
_OTHERS = ("SELECT", "EXCLUDE", "OUTPUT", "TRACE", "GRAPHICS", "PROCTITLE", "PTITLE", "NOPROCTITLE",
           "NOPTITLE", "_ALL_", "TEXT")  # fmt: skip


class Ods(NamedTuple):
    subject: Word
    rest: Span


def parse(span: Span) -> Ods:
    subject, rest = first_word(span)
    if subject is None:
        raise ProgramError("ODS needs a destination or an action.", span)
    return Ods(subject, rest)


def execute(statement: Ods, session: Session) -> None:
    word, rest = statement
    output, log = session.output, session.log
    subject = opt.recognize(word, (*_WRITTEN, *_NOT_WRITTEN, *_MAIN, *_COSMETIC, *_OTHERS), log)
    action, after_action = first_word(rest)
    verb = action.key if action else ""
    if subject is None:
        raise ProgramError(f"{word.key} is not an ODS destination or action.", word.span)
    if subject in _COSMETIC:
        log.note(f"ODS {subject} changes only looks, and is passed over.")
    elif subject in ("SELECT", "EXCLUDE"):
        _select(subject, syntax.options(rest), session)
    elif subject == "OUTPUT":
        _capture(syntax.options(rest), session)
    elif subject == "TRACE":
        output.traces = verb != "OFF"
    elif subject.endswith("TITLE"):
        output.names_procedure = not subject.startswith("NO")
    elif subject == "GRAPHICS":
        if verb != "OFF":
            log.warn(
                "procdoe draws no ODS graphics; the tables are printed without them.", word.span
            )
    elif subject == "TEXT":
        raise Unsupported("ODS TEXT is not supported.", word.span)
    elif subject == "_ALL_":
        output.close()
    elif verb == "CLOSE" or rest.text.upper().endswith(" CLOSE"):
        output.close_destination(subject)
    elif verb in ("SELECT", "EXCLUDE"):
        if subject in output.main_destinations:
            _select(verb, syntax.options(after_action), session)
        else:
            raise Unsupported(f"A selection for {subject} alone is not supported.", rest)
    else:
        _open(subject, word, rest, session)


def _open(kind: str, word: Word, rest: Span, session: Session) -> None:
    output = session.output
    if kind not in _NOT_WRITTEN:
        options = opt.read_options(rest, _FILE_OPTIONS, f"ODS {kind}", session.log)
        if kind in _WRITTEN:
            if "FILE" in options or not output.is_open(kind):
                path = (
                    session.path(options["FILE"])
                    if "FILE" in options
                    else f"sas{kind}.{kind}".lower()
                )
                output.open_file(kind, path, word.span)
            return
        if "FILE" not in options:
            output.main_destinations.add(kind)
            return
    output.main_destinations.add(kind)
    cause = f"ODS {kind} files are not supported; the tables go to the listing."
    raise Unsupported(cause, word.span, "ODS RTF writes a document.")


def _request(option: ast.Option) -> Request:
    modifiers = option.name.group.text.upper() if option.name.group else ""
    if modifiers.strip() and not modifiers.lstrip().startswith(("PERSIST", "NOWARN")):
        raise Unsupported(f"({modifiers}) is not supported on an ODS table.", option.name.span)
    return Request(option.name.head, persists="PERSIST" in modifiers)


def _select(verb: str, items: Sequence[ast.Option], session: Session) -> None:
    output, excludes = session.output, verb == "EXCLUDE"
    names = [item.name.head.key for item in items]
    if names in (["ALL"], ["NONE"]):
        output.selection = Selection(excludes == (names == ["NONE"]))
        return
    if valued := next((item for item in items if item.value), None):
        raise Unsupported(f"{valued.name.head.key}= is not supported in ODS {verb}.", valued.span)
    earlier = [request for request in output.selection.requests if not request.was_seen]
    kept = earlier if output.selection.excludes == excludes else []
    output.selection = Selection(excludes, [*kept, *map(_request, items)])


def _capture(items: Sequence[ast.Option], session: Session) -> None:
    output = session.output
    for item in items:
        if item.value:
            request = _request(item)
            request.target = ast.DatasetName(item.value.head, item.value.group)
            output.captures.append(request)
        elif item.name.head.key in ("CLOSE", "CLEAR"):
            output.captures = []
        elif item.name.head.key != "SHOW":
            raise ProgramError("ODS OUTPUT needs table=dataset.", item.span)
