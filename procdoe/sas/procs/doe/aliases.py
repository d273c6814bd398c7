"""ALIASES, and the tables that describe a regular design."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from procdoe.design import words
from procdoe.design.words import Group, Runs, Word
from procdoe.report.table import Column, Item, Table, Text
from procdoe.sas.declarations import Statement
from procdoe.sas.procs.doe.anova import Study
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.source.text import Span
from procdoe.stats.arrays import Ints, group_rows

_NUMERALS = "I II III IV V VI VII VIII IX X XI XII"
_MOST_WORDS_IN_FULL = 130  # with more, the chains stop at a lower order
_MOST_DEFINING_WORDS = 2**16


@dataclass(frozen=True, eq=False)
class Regular:
    """Runs that are to be a p^k factorial, or a regular fraction of one."""

    names: Sequence[str]
    p: int
    runs: Runs
    span: Span

    @cached_property
    def relation(self) -> Group:
        relation = Group.constant_on(self.runs, self.p)
        if len(np.unique(self.runs, axis=0)) != self.p ** (len(self.names) - relation.rank):
            mend = "Is a treatment missing?"
            raise ProgramError(
                "These runs are not a full factorial or a regular fraction.", self.span, mend
            )
        if self.p**relation.rank > _MOST_DEFINING_WORDS:
            raise Unsupported("This defining relation has too many words.", self.span)
        return relation

    def order(self, asked: int | None) -> int:
        count = len(self.names)
        return asked or (
            count if self.p**count <= _MOST_WORDS_IN_FULL * (self.p - 1) else 3 if count < 9 else 2
        )

    def is_opposite(self, word: Word, other: Word) -> bool:
        """Whether two aliased words of a two-level design have opposite signs."""
        return self.p == 2 and bool(
            words.values(word, self.runs[:1], 2) != words.values(other, self.runs[:1], 2)
        )

    def chain(self, members: Sequence[Word]) -> str:
        return " = ".join(
            "-" * self.is_opposite(word, members[0]) + words.name(word, self.names)
            for word in members
        )

    def confounded(self, blocks: Ints) -> dict[Word, int]:
        """Each alias class that is constant within some blocks, and in how many."""
        counts: Counter[Word] = Counter()
        for block in np.unique(blocks):
            group = Group.constant_on(self.runs[blocks == block], self.p)
            classes = Group.of(
                [self.relation.alias_class(tuple(w)) for w in group.generators.tolist()],
                len(self.names),
                self.p,
            )
            counts.update({self.relation.alias_class(word) for word in classes.words})
        return counts

    def describe(self, blocks: Ints | None, order: int | None) -> Iterator[Item]:
        count, relation, p = len(self.names), self.relation, self.p
        size = (
            f"{p}^({count}-{relation.rank}) fraction"
            if relation.rank
            else f"full {p}^{count} factorial"
        )
        lines = [f"A {size} of {p ** (count - relation.rank)} treatments."]
        if resolution := relation.resolution:
            numerals = _NUMERALS.split()
            lines.append(
                "Resolution "
                f"{numerals[resolution - 1] if resolution <= len(numerals) else resolution}"
            )
        yield Text(lines, "DefiningRelation")
        if relation.rank:
            yield _listed(
                "DefiningRelation",
                "Defining Relation",
                [self.chain([(0,) * count, *relation.words])],
            )
            shown = self.order(order)
            caption = "Alias Chains" + f", up to Order {shown}" * (shown < count)
            yield _listed(
                "Aliases", caption, [self.chain(chain) for chain in relation.chains(shown)]
            )
        if blocks is not None:
            total, found = len(np.unique(blocks)), []
            for key, times in self.confounded(blocks).items():
                members = {
                    words.normalized(np.add(key, np.multiply(word, power)).tolist(), p)
                    for word in [(0,) * count, *relation.words]
                    for power in range(1, p)
                }
                found.append((sorted(members, key=words.sort_key), times))
            rows = [
                self.chain(
                    [w for w in chain if w is chain[0] or words.length(w) <= self.order(order)]
                )
                + (" = Block" if times == total else f", in {times} of {total} blocks")
                for chain, times in sorted(found, key=lambda pair: words.sort_key(pair[0][0]))
            ]
            yield _listed("Confounded", "Confounded with Blocks", rows or ["Nothing"])


def _listed(name: str, caption: str, lines: Sequence[str]) -> Table:
    return Table(name, [Column("Effects", flows=True)], [(line,) for line in lines], [caption])


def serve(statement: Statement, study: Study) -> Iterator[Item]:
    factors, options = study.factors(statement.body, statement.span), statement.options
    sizes = {len(factor.levels) for factor in factors}
    if len(sizes) > 1 or not words.is_prime(p := max(sizes)):
        raise ProgramError("The factors must share a prime number of levels.", statement.span)
    blocks = (
        group_rows(study.runs(study.factors(options["BLOCK"], statement.span)))[1]
        if "BLOCK" in options
        else None
    )
    design = Regular([factor.name for factor in factors], p, study.runs(factors), statement.span)
    return design.describe(blocks, options.get("ORDER"))
