"""Pairing programs with their printouts by base name."""

from pathlib import Path

PROGRAM_SUFFIXES = (".sas", ".sps")
_PRINTOUT_SUFFIXES = (".lst", ".lis", ".out", ".rtf", ".html", ".htm", ".txt")


def programs_in(folder: Path) -> list[Path]:
    """Those in a folder and below it, apart from hidden folders."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in PROGRAM_SUFFIXES and path.is_file()
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )


def printout_of(program: Path) -> Path | None:
    siblings = {path.name.casefold(): path for path in program.parent.iterdir()}
    for suffix in _PRINTOUT_SUFFIXES:
        if (path := siblings.get(f"{program.stem}{suffix}".casefold())) and path.is_file():
            # A text file that the program names is its data.
            is_data = (
                suffix == ".txt" and path.name.lower().encode() in program.read_bytes().lower()
            )
            if not is_data:
                return path
    return None
