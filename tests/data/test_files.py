"""Data files: permanent data sets, SAS's own files, delimited text and spreadsheets."""

import json

import openpyxl
import pandas
import pyreadstat
import pytest

from procdoe.cli import main
from tests.helpers import dataset, sas

CLEAN = {"dose": [1.5, 2.25, 3], "name": ["é", "b", "c"]}
VERSION_1 = """{"format_version": 1,
"columns": [{"name": "x", "type": "number", "length": 8, "label": "Ex", "format": "5.1"},
            {"name": "c", "type": "text", "length": 3, "label": "", "format": ""}],
"rows": [[0.1, "a"], [null, ""], [".A", "abc"]]}"""


def test_a_permanent_data_set_is_whole_in_the_next_run():
    start = "libname lib 'c:\\course\\data';"
    sas(start + "data lib.a; length c $9; x=1/3; y=.z; c=' é'; label x='Ex'; format x 6.2;")
    result = sas(start + "data d; set lib.a; z=(y=.z); proc contents;")
    assert result.datasets["D"].rows == ((" é", 1 / 3, None, 1),)
    assert result.tables["Variables"][0].rows[:2] == (
        (1, "c", "Char", 9, "", ""),
        (2, "x", "Num", 8, "6.2", "Ex"),
    )


def test_format_version_1_opens_and_is_what_is_written(tmp_path):
    (tmp_path / "a.dataset.json").write_text(VERSION_1)
    sas("libname l '.'; data l.b; set l.a;")
    assert json.loads((tmp_path / "b.dataset.json").read_text()) == json.loads(VERSION_1)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.dataset.json", VERSION_1[:90], "damaged"),
        ("a.dataset.json", VERSION_1.replace(": 1,", ": 99,"), "later procdoe"),
        ("a.sas7bdat", "not one", "Cannot read"),
        ("b.txt", "", "does not exist"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    assert message in sas("libname l '.'; proc print data=l.a;", 1).log


def test_a_library_stays_inside_the_output_folder(tmp_path):
    sas("libname l '../..'; data l.a; x=1;", out_dir=tmp_path / "out")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["a.dataset.json"]


def test_transport_files_are_read():
    pyreadstat.write_xport(pandas.DataFrame({"X": [1.5, None]}), "t.xpt")
    assert dataset("libname l xport 'd:\\t.xpt'; data d; set l.t;") == {"X": [1.5, None]}


@pytest.mark.parametrize(
    "content",
    [
        "dose,name\n1.5,é\n2.25,b\n3,c\n".encode(),
        "dose,name\r\n1.5,é\r\n\r\n2.25,b\r\n,\r\n3,c".encode("cp1252"),
        "dose;name\n1,5;é\n2,25;b\n3;c\n".encode("utf-8-sig"),
        "Trial one,\ndose,name\n1.5,é\n2.25,b\n3,c\n".encode(),
        "dose\tname\n1.5\té\n2.25\tb\n3\tc\n".encode("utf-16"),
    ],
)
def test_import_reads_tables_as_people_save_them(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content)
    assert dataset("proc import datafile='t.csv' out=d;") == CLEAN


def test_import_says_what_is_wrong(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,2\n3,4,5\n")
    assert "line 3, has more values" in sas("proc import datafile='t.csv' out=d;", 1).log


def test_import_reads_a_sheet():
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Second")
    for row in [list(CLEAN), *zip(*CLEAN.values(), strict=True)]:
        sheet.append(row)
    book.save("t.xlsx")
    assert dataset("proc import datafile='t.xlsx' out=d dbms=xlsx; sheet='second';") == CLEAN


def test_export_and_import_agree_and_replace_must_be_asked_for():
    export = "data a; x=1.5; c='a,\"b'; m=.; proc export outfile='t.csv';"
    assert dataset(export + "proc import datafile='t.csv' out=d;") == {
        "x": [1.5],
        "c": ['a,"b'],
        "m": [None],
    }
    assert "REPLACE" in sas(export, 1).log


def test_the_data_option_opens_a_file_first(tmp_path, capsys):
    (tmp_path / "trial.csv").write_text("y\n41\n43\n")
    (tmp_path / "p.sas").write_text("proc means data=trial;")
    assert main(["p.sas", "--data", "trial.csv"]) == 0
    assert "42.0000000" in capsys.readouterr().out
