"""The syntax of commands that name files: keywords, each with its values."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from procdoe.source.errors import ProgramError
from procdoe.source.parsing import Grammar
from procdoe.source.text import Span, Word
from procdoe.spss import syntax


class Part(NamedTuple):
    name: Word
    values: tuple[Word, ...]  # without punctuation, and with strings joined at plus signs
    body: Span

    @property
    def value(self) -> Word:
        if len(self.values) != 1:
            raise ProgramError(f"{self.name.key} needs one value.", self.name.span)
        return self.values[0]


class _Nodes:
    def part(self, span: Span, first: Word, *rest: Word) -> Part:
        name = Word(first.text.rstrip("= \t\n"), first.span, first.kind)
        words = [first, *rest] if first.kind == "STRING" else list(rest)
        words = words[1:] if words and words[0].text == "=" else words
        values: list[Word] = []
        for before, word in zip([first, *words], words, strict=False):
            if before.text == "+" and word.kind == "STRING" and values:
                joined = (values[-1].unquoted + word.unquoted).replace("'", "''")
                values[-1] = Word(f"'{joined}'", values[-1].span, "STRING")
            elif word.kind != "SYMBOL" or word.text == "*":
                values.append(word)
        body = Span(span.source, words[0].span.start if words else span.end, span.end)
        # A bare string is the command's file.
        return Part(Word("FILE", span) if first.kind == "STRING" else name, tuple(values), body)


parse: Callable[[Span], tuple[Part, ...]] = Grammar("spss/files.lark", _Nodes(), "parts").rule(
    "parts"
)


def named(parts: Sequence[Part], known: str, gaps: str = "") -> list[tuple[str, Part]]:
    return [
        (syntax.keyword(part.name, known.split(), "a part of this command", gaps.split()), part)
        for part in parts
    ]


def choice(part: Part, known: str, gaps: str = "") -> str:
    return syntax.keyword(part.value, known.split(), f"a value of {part.name.key}", gaps.split())


def required(parts: dict[str, Part], name: str) -> Part:
    if name not in parts:
        raise ProgramError(f"This command needs {name}.")
    return parts[name]
