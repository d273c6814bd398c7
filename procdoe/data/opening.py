"""Opening a data file of any kind that procdoe reads, by its suffix."""

import math
from collections.abc import Callable
from pathlib import Path

from procdoe.data import foreign, stored, tabular
from procdoe.data.dataset import Dataset
from procdoe.source.decoding import decode
from procdoe.source.files import read_file
from procdoe.source.log import Log


def open_data(
    path: Path, log: Log, encoding: str | None, missing: Callable[[str], float] = lambda _: math.nan
) -> Dataset:
    suffix, content = path.suffix.lower(), read_file(path)
    if suffix == ".json":
        return stored.from_json(str(path), content, missing)
    if suffix in foreign.SUFFIXES or content.startswith(b"HEADER RECORD"):
        return foreign.read_foreign(path, log, encoding, missing)
    if suffix in tabular.SPREADSHEETS:
        return tabular.read_spreadsheet(path, None, "", tabular.Layout(), log)
    source = decode(str(path), content, log, encoding)
    first = source.text.partition("\n")[0]
    delimiter = next((mark for mark in "\t;," if mark in first), "," if suffix == ".csv" else " ")
    return tabular.read_delimited(source, delimiter, tabular.Layout(), log)
