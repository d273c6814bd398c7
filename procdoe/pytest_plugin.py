"""Collects each program that has a printout as a test, when --procdoe or the ini file asks."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from procdoe.checking.pairs import PROGRAM_SUFFIXES, printout_of


def pytest_addoption(parser: pytest.Parser) -> None:
    text = "check SAS and SPSS programs against the printouts beside them"
    parser.getgroup("procdoe").addoption("--procdoe", action="store_true", help=text)
    parser.addini("procdoe", text, type="bool", default=False)
    parser.addini("procdoe_tolerance", "as --tolerance of procdoe check", default="0")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    is_on = parent.config.getoption("procdoe") or parent.config.getini("procdoe")
    if is_on and file_path.suffix.lower() in PROGRAM_SUFFIXES and printout_of(file_path):
        return _Program.from_parent(parent, path=file_path)
    return None


class _Program(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        if printout := printout_of(self.path):
            yield _Check.from_parent(self, name=printout.name)


class _Check(pytest.Item):
    def runtest(self) -> None:
        from procdoe.api import check

        tolerance = float(self.config.getini("procdoe_tolerance"))
        try:
            verdict = check(self.path, self.path.with_name(self.name), tolerance=tolerance)
        except ValueError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if not verdict.passed:
            pytest.fail(verdict.report, pytrace=False)

    def reportinfo(self) -> tuple[Any, int, str]:
        return self.path, 0, f"{self.path.name} against {self.name}"
