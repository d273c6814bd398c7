"""GLM and UNIANOVA: the general linear model, with one response, several, or repeated ones."""

from functools import partial

from procdoe.spss.commands.glm.request import SUBCOMMANDS, parser
from procdoe.spss.commands.glm.run import run
from procdoe.spss.registry import Command

COMMANDS = {name: Command(partial(parser, name), run, SUBCOMMANDS[name]) for name in SUBCOMMANDS}
