"""The compiled form of a DATA step: a flat list of closures, so that GOTO can go anywhere."""

from collections.abc import Callable
from dataclasses import dataclass, field


class EndOfData(Exception):
    """Ends the step: a read found nothing more, or STOP ran."""


@dataclass
class Address:
    """A place in the code, which may be jumped to before it is known."""

    at: int = -1


# An instruction returns where to go next, or None for the one that follows.
Instruction = Callable[[], Address | None]


@dataclass
class Code:
    instructions: list[Instruction] = field(default_factory=list)
    between_iterations: list[Callable[[], None]] = field(default_factory=list)
    at_end: list[Callable[[], None]] = field(default_factory=list)
    reads: int = 0  # counts records and rows read, to tell whether an iteration made progress

    def add(self, instruction: Instruction) -> None:
        self.instructions.append(instruction)

    def mark(self, address: Address | None = None) -> Address:
        address = address or Address()
        address.at = len(self.instructions)
        return address

    def jump(self, address: Address) -> None:
        self.add(lambda: address)

    def jump_unless(self, holds: Callable[[], bool], address: Address) -> None:
        self.add(lambda: None if holds() else address)

    def run_once(self) -> None:
        instructions, at, end = self.instructions, 0, len(self.instructions)
        while at < end:
            address = instructions[at]()
            at = at + 1 if address is None else address.at
