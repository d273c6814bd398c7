"""Check a program against a printout, or every pair of them in a folder."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from procdoe.cli import run
from procdoe.source.errors import ProgramError

if TYPE_CHECKING:
    from procdoe.checking.folder import Finding

_BAR_WIDTH = 30


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("program", type=Path, metavar="PROGRAM|FOLDER")
    add(
        "printout",
        type=Path,
        nargs="?",
        metavar="PRINTOUT",
        help="default: the file of the same base name",
    )
    add(
        "--tolerance",
        type=float,
        default=0,
        metavar="SHARE",
        help="allow this share of a row's largest figure, and one in the last digit",
    )
    add("--junit", type=Path, metavar="FILE", help="write the results as JUnit XML")
    add(
        "--update",
        action="store_true",
        help="record the listing of each program that has no printout",
    )
    run.declare_settings(parser, writes=False)


def execute(arguments: argparse.Namespace) -> int:
    # Imported here so that `procdoe run` does not pay for them.
    from procdoe.checking import folder
    from procdoe.checking.comparison import check_files
    from procdoe.checking.pairs import printout_of

    program, printout, junit = arguments.program, arguments.printout, arguments.junit
    try:
        if junit and junit.suffix.lower() != ".xml" and junit.is_file():
            raise ProgramError(f"{junit} exists and is not an XML file, so it is not replaced.")
        if printout:
            verdict = check_files(
                program, printout, run.settings_of(arguments), arguments.tolerance
            )
            findings = [folder.Finding.of(program, verdict)]
            run.write(None, verdict.report.encode("utf-8", "replace"))
        elif program.is_dir() or (program.is_file() and (arguments.update or printout_of(program))):
            findings = _check_many(arguments)
        else:
            problem = "has no printout beside it" if program.exists() else "does not exist"
            raise ProgramError(f"{program} {problem}.")
        if junit:
            run.write(junit, folder.junit(findings))
    except ProgramError as error:
        return run.refuse(error)
    return max(finding.status for finding in findings)


def _check_many(arguments: argparse.Namespace) -> list[Finding]:
    from procdoe.checking.folder import check_all
    from procdoe.checking.pairs import programs_in

    root, findings = arguments.program, []
    programs = programs_in(root) if root.is_dir() else [root]
    _show_progress(0, len(programs))
    for finding in check_all(
        programs, run.settings_of(arguments), arguments.tolerance, updates=arguments.update
    ):
        findings.append(finding)
        details = finding.report.splitlines()[
            -1 if finding.outcome == "passed" and root.is_dir() else 0 :
        ]
        lines = [f"{finding.outcome:12}{finding.program}", *(f"    {line}" for line in details)]
        _show_progress(len(programs), len(programs))
        run.write(None, "".join(f"{line}\n" for line in lines).encode("utf-8", "replace"))
        _show_progress(len(findings), len(programs))
    counts = Counter(finding.outcome for finding in findings)
    if set(counts) <= {"no printout"}:
        mend = "A printout has its program's base name; --update records listings."
        raise ProgramError(f"{root} holds no program with a printout.", mend=mend)
    run.write(
        None, (", ".join(f"{n} {outcome.lower()}" for outcome, n in counts.items()) + "\n").encode()
    )
    return findings


def _show_progress(done: int, total: int) -> None:
    """Draw the bar on a terminal, or wipe it when it is full."""
    if sys.stderr.isatty():
        bar = (
            f"[{'#' * (_BAR_WIDTH * done // total):{_BAR_WIDTH}}] {done}/{total}"
            if done < total
            else ""
        )
        sys.stderr.write(f"\r{bar:{_BAR_WIDTH + 16}}\r")
        sys.stderr.flush()
