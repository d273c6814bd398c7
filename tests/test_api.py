import tomllib
from pathlib import Path

import pandas as pd
import pytest

import procdoe
from procdoe.source import parsing

ROOT = Path(__file__).parents[1]
FRAME = pd.DataFrame(
    {"g": ["a", "a", "b", "b", None], "k": [1, 1, 2, 2, 2], "y": [1.0, 3, 6, 8, None]}
)


def test_the_public_names():
    assert procdoe.__all__ == [
        "Difference",
        "Result",
        "Table",
        "Verdict",
        "__version__",
        "check",
        "run",
        "run_file",
    ]
    assert all(getattr(procdoe, name) for name in procdoe.__all__)


def test_frames_go_in_and_come_out():
    result = procdoe.run(
        "proc glm data=f; class g; model y = g; output out=o p=p;", data={"f": FRAME}
    )
    assert result.tables["ModelANOVA"][0].keys == {"Dependent": "y", "HypothesisType": 1}
    assert result.tables["ModelANOVA"][0].to_pandas().loc[0, "SS"] == pytest.approx(25)
    assert result.datasets["O"].to_dict()["p"] == pytest.approx([2, 2, 7, 7, None])
    again = procdoe.run("MANOVA p BY k(1,2).", data={"o": result.datasets["O"]})
    assert again.tables["Tests of Significance"][0].rows[1][:2] == ("k", pytest.approx(25))


def test_runs_share_no_state():
    first = procdoe.run("options nocenter; title 'T'; data d; x = 1; proc print;")
    assert procdoe.run("proc print data=d;").status == 1
    assert procdoe.run("options nocenter; title 'T'; data d; x = 1; proc print;") == first


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({}, ValueError),
        ({"language": "r"}, ValueError),
        ({"langauge": "sas"}, TypeError),
        ({"language": "sas", "data": {"d": {"x": [1, "a"]}}}, ValueError),
        ({"language": "sas", "data": {"d": {"x": [1], "y": [1, 2]}}}, ValueError),
    ],
)
def test_a_wrong_call_raises(options, error):
    with pytest.raises(error):
        procdoe.run("hello", **options)


def test_a_missing_file_raises():
    with pytest.raises(FileNotFoundError):
        procdoe.run_file("none.sas")


def test_every_package_and_grammar_folder_goes_into_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    code = {
        ".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "procdoe").rglob("*.py")
    }
    grammars = {f"procdoe.grammar.{path.parent.name}" for path in parsing._GRAMMARS.rglob("*.lark")}
    assert set(listed) == code | grammars | {"procdoe.grammar"}
