"""Running a SAS program, unit by unit."""

from procdoe.report.document import Document
from procdoe.sas import global_statements
from procdoe.sas.datastep.ast import DataStep
from procdoe.sas.datastep.execution import run_data_step
from procdoe.sas.declarations import Continuation, Statement
from procdoe.sas.parser import FailedStep, Parser, ProcStep
from procdoe.sas.session import Session
from procdoe.source.context import Context
from procdoe.source.text import Source


def run(source: Source, context: Context) -> Document:
    session = Session(context)
    Interpreter(session).run(source)
    session.output.close()
    return session.output.listing


class Interpreter:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._continuation: Continuation | None = None

    def run(self, source: Source) -> None:
        session = self._session
        for unit in Parser(source, session.log):
            if isinstance(unit, Statement):
                with session.log.recovering(unit.span):
                    global_statements.execute(unit, session)
            else:
                self._step(unit)

    def _step(self, unit: DataStep | ProcStep | FailedStep) -> None:
        session = self._session
        span = unit.step.span if isinstance(unit, ProcStep) else unit.span
        continues = isinstance(unit, ProcStep) and unit.continues
        if not continues:
            self._continuation = None
            session.output.end_procedure()
        with session.library.expecting(unit.outputs, span), session.log.recovering(span):
            if isinstance(unit, DataStep):
                run_data_step(unit, session)
                return
            session.output.begin_statements()
            if isinstance(unit, ProcStep) and not continues:
                self._continuation = unit.procedure.run(unit.step, session)
            elif isinstance(unit, ProcStep) and self._continuation:
                self._continuation(unit.step)
        session.output.end_statements()
