"""The columns of grouping letters beside sorted means."""

from collections.abc import Sequence
from string import ascii_uppercase

from procdoe.report.table import Cell, Column, Row

# SAS opens new columns on either side of the first, in this order from left to right.
_PLACES = (10, 4, 9, 1, 8, 3, 7, 0, 6, 2, 5)


def with_letters(
    runs: Sequence[range], rows: Sequence[Row], spanner: str
) -> tuple[list[Column], list[Row]]:
    """Letters to the left of each row, and between two rows a line with those that they share."""
    tracks: list[list[int]] = []  # the runs in each column; a run takes the first that is free
    for at, run in enumerate(runs):
        free = next((track for track in tracks if runs[track[-1]].stop <= run.start), None)
        if free is None:
            tracks.append([at])
        else:
            free.append(at)
    tracks = [tracks[place] for place in _PLACES if place < len(tracks)] + tracks[len(_PLACES) :]

    def letters(*covered: int) -> list[Cell]:
        return [
            next((_letter(at) for at in track if all(row in runs[at] for row in covered)), "")
            for track in tracks
        ]

    lettered: list[Row] = []
    for at, row in enumerate(rows):
        lettered += [[*letters(at - 1, at), *[None] * len(row)]] if at else []
        lettered.append([*letters(at), *row])
    columns = [Column(f"Line{at + 1}", spanner=spanner) for at in range(len(tracks))]
    return columns, lettered


def _letter(run: int) -> str:
    """Past Z the letters start again, with a number so that no two lines share one."""
    lap, letter = divmod(run, len(ascii_uppercase))
    return ascii_uppercase[letter] + (str(lap) if lap else "")
