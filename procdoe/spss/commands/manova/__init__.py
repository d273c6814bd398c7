"""MANOVA: univariate, multivariate and repeated-measures analysis of variance and covariance."""

from procdoe.spss.commands.manova.run import run
from procdoe.spss.commands.manova.subcommands import SUBCOMMANDS, parse
from procdoe.spss.registry import Command

COMMANDS = {"MANOVA": Command(parse, run, dict.fromkeys(SUBCOMMANDS, True))}
