"""FACTEX's EXAMINE and OUTPUT statements."""

import numpy as np

from procdoe.data.dataset import Dataset, Variable
from procdoe.design import search, words
from procdoe.design.plans import shuffled
from procdoe.report.numbers import Fixed
from procdoe.report.table import Column, Table
from procdoe.sas import options as opt
from procdoe.sas import syntax
from procdoe.sas.declarations import Statement
from procdoe.sas.functions.random import Streams
from procdoe.sas.output import ByGroup
from procdoe.sas.procs import design_syntax
from procdoe.sas.procs.design_syntax import MOST_RUNS, Recoding
from procdoe.sas.procs.factex.construction import Design
from procdoe.sas.session import Session
from procdoe.source.errors import Unsupported
from procdoe.source.text import Word
from procdoe.stats.arrays import Ints
from procdoe.stats.streams import Congruential

_COPIES = opt.Kind(lambda value, _: _copies(value.head))
_OPTIONS: opt.Declared = {
    "OUT": opt.DATASET,
    "BLOCKNAME": opt.TEXT,
    "RANDOMIZE": opt.FLAG.with_group(),
    "NOVALRAN": opt.FLAG,
    **opt.each(_COPIES, "DESIGNREP POINTREP"),
}


def _copies(word: Word) -> int:
    if word.text[0].isalpha():
        raise Unsupported("Replicating by a data set is not supported.", word.span)
    return max(1, syntax.whole_number(word))


def _default_values(p: int) -> list[int]:
    return {2: [-1, 1], 3: [-1, 0, 1]}.get(p, list(range(p)))


def _split(design: Design) -> tuple[Ints, Ints]:
    """The factors' levels and the block of each run."""
    runs, count = design.runs, len(design.names)
    return runs[:, :count], runs[:, count:] @ design.p ** np.arange(runs.shape[1] - count)


def examine(design: Design, options: opt.Options, session: Session) -> None:
    names, p, count = design.names, design.p, len(design.names)
    is_blocked = len(design.columns) > count
    tables = []

    def listed(name: str, caption: str, lines: list[str]) -> None:
        tables.extend(
            [Table(name, [Column(name, flows=True)], [(line,) for line in lines], [caption])]
            * bool(lines)
        )

    if "DESIGN" in options:
        levels, blocks = _split(design)
        columns = [
            Column("Number", "Experiment\nNumber", Fixed(0), is_label=True),
            *(Column(name, name, Fixed(0)) for name in names),
            Column("Block", "Block", Fixed(0), hidden=not is_blocked),
        ]
        cells = np.column_stack(
            [np.arange(len(levels)) + 1, np.array(_default_values(p))[levels], blocks + 1]
        )
        tables.append(Table("DesignPoints", columns, cells.tolist(), ["Design Points"]))
    if "CONFOUNDING" in options:
        basic = words.echelon(design.columns[:count].T, p)[1]
        basic_names = [
            *(names[at] for at in basic),
            *["[R]"] * (design.columns.shape[1] - len(basic)),
        ]
        rules = [words.name(tuple(column), basic_names) for column in design.columns.tolist()]
        listed(
            "FactorRules",
            "Factor Confounding Rules",
            [f"{names[at]} = {rules[at]}" for at in range(count) if at not in basic],
        )
        listed(
            "BlockRules",
            "Block Pseudo-factor Confounding Rules",
            [f"[B{at}] = {rule}" for at, rule in enumerate(rules[count:], 1)],
        )
    if "ALIASING" in options:
        written = options.group("ALIASING")
        order = (
            syntax.whole_number(Word(written.text.strip(), written))
            if written
            else design.alias_order
        )
        relation, blocks_group = (
            search.relation(design.columns[:count], p),
            words.Group(design.columns[count:], p),
        )
        constant = [word for word in words.up_to_order(order, count, p) if word in relation]
        lines = [" = ".join(["0", *(words.name(word, names) for word in constant)])] * bool(
            constant
        )
        for chain in relation.chains(order):
            is_block = tuple(np.array(chain[0]) @ design.columns[:count] % p) in blocks_group
            lines.append(
                " = ".join(["[B]"] * is_block + [words.name(word, names) for word in chain])
            )
        listed("Aliasing", "Aliasing Structure", lines)
    session.output.page("FACTEX", (), tables, ByGroup())


def write(design: Design, statement: Statement, session: Session) -> None:
    levels, blocks = _split(design)
    block_count, log = int(blocks.max()) + 1, session.log
    sizes = {name.upper(): design.p for name in design.names} | {"BLOCKNAME": block_count}
    recodings, rest = design_syntax.recodings(statement.body, sizes, log)
    options = opt.bind(rest, _OPTIONS, "OUTPUT", log)
    values = [
        np.array(recodings.get(name.upper(), Recoding()).values or _default_values(design.p))
        for name in design.names
    ]
    if len(levels) * options.get("POINTREP", 1) * options.get("DESIGNREP", 1) > MOST_RUNS:
        raise Unsupported(f"A design may have at most {MOST_RUNS} runs.", statement.span)
    order = np.tile(
        np.argsort(blocks, kind="stable").repeat(options.get("POINTREP", 1)),
        options.get("DESIGNREP", 1),
    )
    if "RANDOMIZE" in options:
        written = options.group("RANDOMIZE")
        seed = syntax.whole_number(Word(written.text.strip(), written)) if written else 0
        uniform = Congruential(Streams(log).seed(seed, statement.span)).uniform
        if len(values) > 1 or len(order) > len(levels) or block_count > 1 or "NOVALRAN" in options:
            log.warn(
                "The random order of such a design may differ from SAS's.",
                options.span("RANDOMIZE"),
            )
        values = [
            own if "NOVALRAN" in options else own[shuffled(design.p, uniform)] for own in values
        ]
        order = order[shuffled(len(order), uniform)]
        order = order[
            np.argsort(np.array(shuffled(block_count, uniform))[blocks[order]], kind="stable")
        ]
    variables = [
        Variable.of(name, own[column])
        for name, own, column in zip(design.names, values, levels.T, strict=True)
    ]
    if block_count > 1:
        labels = np.array(
            recodings.get("BLOCKNAME", Recoding()).values or range(1, block_count + 1)
        )
        variables.insert(0, Variable.of(options.get("BLOCKNAME", "BLOCK"), labels[blocks]))
    session.library.write(options.get("OUT"), Dataset(variables).take(order))
