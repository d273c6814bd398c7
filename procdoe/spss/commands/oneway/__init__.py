"""ONEWAY: the analysis of variance of one factor, with contrasts, trends and comparisons."""

from procdoe.spss.commands.oneway.request import SUBCOMMANDS, parse
from procdoe.spss.commands.oneway.run import run
from procdoe.spss.registry import Command

COMMANDS = {"ONEWAY": Command(parse, run, SUBCOMMANDS)}
