"""Run a SAS program as SAS does in batch: write its .log and .lst, and exit 0, 1 or 2."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from procdoe.cli import run
from procdoe.report.render import render
from procdoe.runner import run_path
from procdoe.source.errors import ProgramError
from procdoe.source.log import Status

_WARNED, _FAILED = 1, 2
_SWITCHES = ("nodate", "date", "nocenter", "center", "nonumber", "number")
_OF_THE_WINDOWS = ("nosplash", "noterminal", "batch", "nodms", "icon", "nologo", "noovp", "nonews")


def declare(parser: argparse.ArgumentParser) -> None:
    def add(name: str, *aliases: str, **settings: Any) -> None:
        spellings = [f"-{own}" for alias in (name, *aliases) for own in (alias, alias.upper())]
        parser.add_argument(*spellings, dest=name, **settings)

    parser.add_argument("program", nargs="?", type=Path, help="its .sas may be left out")
    add("sysin", type=Path, metavar="FILE", help="the program")
    add("log", type=Path, metavar="PATH", help="the log's file or folder (default: here)")
    add("print", type=Path, metavar="PATH", help="the listing's file or folder (default: here)")
    add("sysparm", default="", metavar="TEXT", help="the value of &SYSPARM")
    add("linesize", "ls", type=int, metavar="N")
    add("pagesize", "ps", type=int, metavar="N")
    for name in _SWITCHES:
        add(name, action="store_true")
    for name in _OF_THE_WINDOWS:
        add(name, action="store_true", help=argparse.SUPPRESS)
    run.declare_settings(parser)


def execute(arguments: argparse.Namespace) -> int:
    program: Path | None = arguments.sysin or arguments.program
    options = [name for name in _SWITCHES if getattr(arguments, name)]
    options += [
        f"{name}={size}"
        for name in ("linesize", "pagesize")
        if (size := getattr(arguments, name)) is not None
    ]
    settings = replace(
        run.settings_of(arguments),
        language="sas",
        parameter=arguments.sysparm,
        opening=f"options {' '.join(options)};",
    )
    try:
        if program is None:
            raise ProgramError("Name a program to run.")
        if not program.suffix and program.name and not program.is_file():
            program = program.with_suffix(".sas")
        log, listing = (
            _destination(arguments.log, program, ".log"),
            _destination(arguments.print, program, ".lst"),
        )
        run.check_outputs([program], [log, listing])
        outcome = run_path(program, settings)
        sys.stderr.write(outcome.log.text(notes=False))
        run.write(log, outcome.log.text().encode())
        if outcome.document.sections or listing.is_file():  # an old listing must not pass for new
            run.write(listing, render(outcome.document, "listing"))
    except ProgramError as error:
        return run.refuse(error)
    if outcome.log.status != Status.OK:
        return _FAILED
    return _WARNED * any(message.is_original for message in outcome.log.messages)


def _destination(given: Path | None, program: Path, suffix: str) -> Path:
    given = given or Path()
    return given / (program.stem + suffix) if given.is_dir() else given
