"""REGRESSION: multiple regression, with predictors entered in blocks or by steps."""

from procdoe.spss.commands.describing import command
from procdoe.spss.commands.regression.run import SUBCOMMANDS, run

COMMANDS = {"REGRESSION": command(run, SUBCOMMANDS)}
