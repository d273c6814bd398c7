"""CALL routines."""

from collections.abc import Callable

from procdoe.sas import ast
from procdoe.sas.calls import arguments_of
from procdoe.sas.datastep.code import Instruction
from procdoe.sas.expressions import Expressions, number_as_text
from procdoe.sas.values import rank
from procdoe.sas.vector import Slot
from procdoe.source.errors import ProgramError, Unsupported
from procdoe.stats.streams import Congruential

_Arguments = list[ast.Expression]


def compile_routine(call: ast.Call, scope: Expressions) -> Instruction:
    name = call.name.key
    if name not in ROUTINES:
        raise Unsupported(f"CALL {name} is not supported.", call.name.span)
    counts, compile_it = ROUTINES[name]
    arguments = [argument for argument in arguments_of(call, scope) if argument]
    if len(arguments) not in counts:
        raise ProgramError(f"CALL {name} has the wrong number of arguments.", call.span)
    return compile_it(call, arguments, scope)


def _variable(node: ast.Expression, scope: Expressions) -> Callable[[], Slot]:
    """An argument that the routine changes."""
    if isinstance(node, ast.Call | ast.Reference) and (
        array := scope.vector.arrays.get(node.name.key)
    ):
        return scope.element(array, node)
    if not isinstance(node, ast.Reference):
        raise ProgramError("A variable is needed here.", node.span)
    slot = scope.vector.slot(node.name)
    slot.settle(False)
    slot.is_given_a_value = True
    return lambda: slot


def _symput(call: ast.Call, arguments: _Arguments, scope: Expressions) -> Instruction:
    name, value, *table = (scope.compile(argument) for argument in arguments)
    trims = call.name.key == "SYMPUTX"

    def run() -> None:
        held = value.evaluate()
        text = held if isinstance(held, str) else number_as_text(held).rjust(12)
        where = str(table[0].evaluate())[:1].upper() if table else "F"
        scope.session.symbols.set(
            str(name.evaluate()), text.strip() if trims else text, call.span, where=where
        )

    return run


def _stream_start(call: ast.Call, arguments: _Arguments, scope: Expressions) -> Instruction:
    seed = scope.number(arguments[0])
    return lambda: scope.streams.start(seed(), call.span)


def _draw(call: ast.Call, arguments: _Arguments, scope: Expressions) -> Instruction:
    """The seed variable holds the stream, so a program may have several."""
    values, streams = scope.vector.values, scope.streams
    seed, result = _variable(arguments[0], scope), _variable(arguments[-1], scope)
    parameters = [scope.number(argument) for argument in arguments[1:-1]]

    def run() -> None:
        stream = Congruential(streams.seed(values[seed().index], call.span))
        try:
            drawn = streams.draw(stream, call.name.key, call.span, *(p() for p in parameters))
        except ValueError:
            drawn = scope.complain(f"Invalid argument to CALL {call.name.key}.", call.span)
        values[seed().index], values[result().index] = float(stream.seed), float(drawn)

    return run


def _set_missing(_: ast.Call, arguments: _Arguments, scope: Expressions) -> Instruction:
    variables = [_variable(argument, scope) for argument in arguments]

    def run() -> None:
        for slot in (variable() for variable in variables):
            scope.vector.values[slot.index] = slot.empty

    return run


def _sort(call: ast.Call, arguments: _Arguments, scope: Expressions) -> Instruction:
    variables, values = [_variable(argument, scope) for argument in arguments], scope.vector.values

    def run() -> None:
        places = [variable().index for variable in variables]
        if any(isinstance(values[at], str) for at in places):
            raise ProgramError("CALL SORTN takes only numbers.", call.span)
        for at, value in zip(places, sorted((values[at] for at in places), key=rank), strict=True):
            values[at] = value

    return run


def _command(call: ast.Call, _: _Arguments, scope: Expressions) -> Instruction:
    return lambda: scope.session.log.warn(
        "procdoe starts no commands; this one is passed over.", call.span
    )


_ANY = range(1, 2**31)
ROUTINES: dict[str, tuple[range, Callable[[ast.Call, _Arguments, Expressions], Instruction]]] = {
    "SYMPUT": (range(2, 3), _symput),
    "SYMPUTX": (range(2, 4), _symput),
    "STREAMINIT": (range(1, 2), _stream_start),
    **dict.fromkeys(("RANUNI", "RANNOR", "RANEXP", "RANCAU"), (range(2, 3), _draw)),
    **dict.fromkeys(("RANGAM", "RANPOI", "RANTRI"), (range(3, 4), _draw)),
    "RANBIN": (range(4, 5), _draw),
    "MISSING": (_ANY, _set_missing),
    "SORTN": (_ANY, _sort),
    "SYSTEM": (_ANY, _command),
}
