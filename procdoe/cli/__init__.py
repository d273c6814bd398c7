"""The command line."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from procdoe import __version__
from procdoe.cli import check, run, sas
from procdoe.source.log import Status

_SUBCOMMANDS = {"run": run, "check": check, "sas": sas}
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="procdoe", description="Run SAS and SPSS design-of-experiments programs."
    )
    parser.add_argument("--version", action="version", version=f"procdoe {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in _SUBCOMMANDS.items():
        subparser = subparsers.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.declare(subparser)
        subparser.set_defaults(execute=module.execute)
    if arguments and arguments[0] not in (*_SUBCOMMANDS, "-h", "--help", "--version"):
        arguments = ["run", *arguments]
    try:
        parsed = parser.parse_args(arguments)
    except SystemExit as stop:
        return Status.WRONG_CALL if stop.code else Status.OK
    status: int = parsed.execute(parsed)
    return status


def console() -> NoReturn:
    # Start-up makes many objects and little garbage; collecting as often as usual slows it.
    gc.set_threshold(200_000)
    try:
        status = main(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _PIPE_CLOSED
    gc.freeze()
    sys.exit(status)
