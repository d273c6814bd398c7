"""Run programs and print their listings. The word `run` may be left out."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path

from procdoe.report.document import Document
from procdoe.report.render import FORMATS, render
from procdoe.runner import Outcome, Settings, run_path, run_program
from procdoe.source.errors import ProgramError
from procdoe.source.files import write_whole
from procdoe.source.log import Status


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="a .sas or .sps program; - reads standard input")
    add(
        "-o",
        dest="output",
        type=Path,
        metavar="FILE",
        help="write here; its suffix picks the format",
    )
    add("--format", choices=FORMATS, help="the output format (default: listing)")
    add("--log", type=Path, metavar="FILE", help="write the full log, with NOTEs")
    declare_settings(parser)


def declare_settings(parser: argparse.ArgumentParser, *, writes: bool = True) -> None:
    add = parser.add_argument
    add("--data-dir", type=_folder, action="append", default=[], metavar="DIR",
        help="where else to look for input files (repeatable)")  # fmt: skip
    add(
        "--data",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="open this data set before the program starts",
    )
    parser.set_defaults(out_dir=Path())
    if writes:
        add(
            "--out-dir",
            type=Path,
            metavar="DIR",
            help="where the program's files go (default: here)",
        )
    add("--spss-release", choices=("x", "6", "current"), help="defaults and layouts of that era")
    add("--language", choices=("sas", "spss"), help="if the file's suffix does not show it")
    add("--encoding", type=_encoding, help="of the program and its data files")


def _folder(name: str) -> Path:
    if not Path(name).is_dir():
        raise argparse.ArgumentTypeError(f"{name} is not a folder")
    return Path(name)


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise argparse.ArgumentTypeError(f"{name} is not a known encoding") from None
    return name


def settings_of(arguments: argparse.Namespace) -> Settings:
    return Settings(
        language=arguments.language,
        encoding=arguments.encoding,
        data_dirs=arguments.data_dir,
        data_files=arguments.data,
        out_dir=arguments.out_dir,
        spss_release=arguments.spss_release,
    )


def execute(arguments: argparse.Namespace) -> int:
    try:
        format_name = _format(arguments)
        check_outputs(
            [*map(Path, arguments.files), *arguments.data], [arguments.output, arguments.log]
        )
    except ProgramError as error:
        return refuse(error)
    outcomes: list[Outcome] = []
    statuses = []
    for name in arguments.files:
        try:
            outcome = _run(name, settings_of(arguments))
        except ProgramError as error:
            statuses.append(refuse(error))
            continue
        sys.stderr.write(outcome.log.text(notes=False))
        outcomes.append(outcome)
        statuses.append(outcome.log.status)
    try:
        if outcomes:
            write(arguments.output, _rendered([o.document for o in outcomes], format_name))
        if outcomes and arguments.log:
            write(arguments.log, "".join(outcome.log.text() for outcome in outcomes).encode())
    except ProgramError as error:
        return refuse(error)
    return Status.WRONG_CALL if Status.WRONG_CALL in statuses else max(statuses)


def _run(name: str, settings: Settings) -> Outcome:
    if name == "-":
        return run_program(sys.stdin.buffer.read(), None, settings)
    return run_path(Path(name), settings)


def refuse(error: ProgramError) -> Status:
    print(f"procdoe: {error.cause} {error.mend}".rstrip(), file=sys.stderr)
    return Status.WRONG_CALL


def write(path: Path | None, content: bytes) -> None:
    try:
        if path is None:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        elif path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            path.write_bytes(content)
        else:
            write_whole(path, content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ProgramError(f"Cannot write {path or 'the output'}: {error.strerror}.") from None


def _format(arguments: argparse.Namespace) -> str:
    suffix = arguments.output.suffix.lower() if arguments.output else ""
    by_suffix = next((name for name, suffixes in FORMATS.items() if suffix in suffixes), None)
    if not (arguments.format or by_suffix) and suffix:
        mend = f"Choose one with --format: {', '.join(FORMATS)}."
        raise ProgramError(f"No output format goes with {suffix}.", mend=mend)
    return arguments.format or by_suffix or "listing"


def check_outputs(inputs: Iterable[Path], outputs: Iterable[Path | None]) -> None:
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.resolve() in taken and not path.is_char_device():
            raise ProgramError(f"{path} is named twice, and would be overwritten.")
        taken.add(path.resolve())


def _rendered(documents: list[Document], format_name: str) -> bytes:
    if format_name == "listing":  # each language has its own
        return b"\f".join(render(document, format_name) for document in documents)
    sections = [section for document in documents for section in document.sections]
    return render(Document(documents[0].style, documents[0].created, sections), format_name)
