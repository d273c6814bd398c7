"""From the bytes of a program or data file to clean text."""

import codecs
import re

from procdoe.source.errors import ProgramError
from procdoe.source.log import Log
from procdoe.source.text import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"\* Encoding: *([\w-]+)\.")  # the first line that SPSS writes


def decode(name: str, data: bytes, log: Log, encoding: str | None = None) -> Source:
    """Decode by the byte-order mark, else `encoding`, else what the content shows."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data) or _declared(data)
    try:
        return _clean(name, data.decode(known or "utf-8"))
    except UnicodeDecodeError as error:
        if known:
            raise ProgramError(
                f"{name} is not valid {known}: see byte {error.start + 1}.",
                mend="Name its encoding with --encoding.",
            ) from None
    source = _clean(name, data.decode("cp1252", "replace"))
    first = next(at for at, letter in enumerate(source.text) if not letter.isascii())
    log.warn(
        "The file is not UTF-8, so it was read as Windows-1252.",
        source.whole.part(first, first + 1),
        "If this letter looks wrong, name the encoding with --encoding.",
    )
    return source


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _declared(data: bytes) -> str | None:
    found = _DECLARATION.match(data)
    try:
        name = codecs.lookup(found[1].decode()).name if found else None
    except LookupError:
        return None
    # An editor that saves the file again leaves these two declarations stale.
    return None if name is None or name.startswith("utf") or _is_utf8(data) else name


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def _clean(name: str, text: str) -> Source:
    text = text.replace("\ufeff", "").rstrip("\0\r\n").removesuffix("\x1a")
    if "\0" in text:
        raise ProgramError(f"{name} is not a text file: it holds zero bytes.")
    if "\r" in text:
        text = re.sub(r"\r*\n|\r", "\n", text)
    return Source(name, text.rstrip("\n") + "\n")
