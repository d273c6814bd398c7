"""Macro variables."""

import re
from collections.abc import Callable, Mapping

from procdoe.source.errors import ProgramError
from procdoe.source.text import Span


class Symbols:
    """The global table, then one for each macro that is running."""

    def __init__(self, automatic: Mapping[str, Callable[[], str]]) -> None:
        self._automatic = automatic
        self.scopes: list[dict[str, str]] = [{}]

    def get(self, name: str) -> str | None:
        key = name.strip().upper()
        for scope in reversed(self.scopes):
            if key in scope:
                return scope[key]
        return self._automatic[key]() if key in self._automatic else None

    def set(self, name: str, value: str, span: Span, *, where: str = "") -> None:
        """Change the nearest variable of that name, or make a local one.

        `where` may force G(lobal) or L(ocal). With F, a macro that has no variables is passed by.
        """
        key = name.strip().upper()
        if not re.fullmatch(r"[A-Z_]\w{0,31}", key):
            raise ProgramError(f"'{name.strip()}' is not a valid name for a macro variable.", span)
        newest = next((s for s in reversed(self.scopes) if s or where != "F"), self.scopes[0])
        nearest = next((scope for scope in reversed(self.scopes) if key in scope), newest)
        {"G": self.scopes[0], "L": self.scopes[-1]}.get(where, nearest)[key] = value
