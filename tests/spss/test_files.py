"""Data files, named data sets, and commands that make new files from old."""

import pytest

from tests.helpers import spss, spss_data

DATA = spss_data("g x", "2 1 1 2 2 9 1 4 1 2") + "MISSING VALUES x (9).\n"


def active(program, **options):
    return spss(f"{program}\n", **options).datasets["ACTIVE"].to_dict()


def test_a_saved_file_keeps_its_dictionary_and_weight(tmp_path):
    program = f"""{DATA}STRING LongerName (A12).
COMPUTE LongerName = 'Größe'.
VALUE LABELS g 1 'One'.
WEIGHT BY w.
SAVE OUTFILE='C:\\work\\a.sav' /RENAME=(x=y) /COMPRESSED.
NEW FILE.
GET FILE='C:\\work\\' + 'a.sav'.
DATASET NAME first WINDOW=FRONT.
AGGREGATE OUTFILE=* /BREAK=LongerName /n=N /m=MEAN(y).""".replace("WEI", "COMPUTE w = g.\nWEI")
    assert active(program, out_dir=tmp_path) == {"LongerName": ["Größe"], "n": [7], "m": [2]}


def test_text_data(tmp_path):
    (tmp_path / "a.csv").write_text('a,b,c\n1,"x, y",2.5\n2,\'t,\n')
    program = f"""GET DATA /TYPE=TXT /FILE="{tmp_path}/a.csv" /DELCASE=LINE /DELIMITERS=","
 /QUALIFIER='"' /ARRANGEMENT=DELIMITED /FIRSTCASE=2 /DATATYPEMIN PERCENTAGE=95.0
 /VARIABLES= a F1.0 b AUTO c AUTO /MAP."""
    assert active(program) == {"a": [1, 2], "b": ["x, y", "'t"], "c": [2.5, None]}


def test_inserted_syntax_and_captured_output(tmp_path):
    (tmp_path / "a.sps").write_text("MANOVA x BY g(1,2).\n")
    program = f"""{DATA}OMS /IF COMMANDS=['Manova'] /DESTINATION FORMAT=TEXT OUTFILE='o.txt'.
CD '{tmp_path}'.
INSERT FILE='a.sps'.
OMSEND."""
    active(program, out_dir=tmp_path)
    assert "WITHIN" in (tmp_path / "o.txt").read_text()


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        ("AGGREGATE /OUTFILE=* MODE=ADDVARIABLES /BREAK=g /y=SUM(x).", [1, 8, 1, 8, 8]),
        ("AGGREGATE OUTFILE=* /BREAK g (D) /y 'Middle'=MEDIAN(x).", [1, 2]),
        ("RANK VARIABLES=x (A) /RANK INTO y /PRINT=YES /TIES=MEAN.", [1, 2.5, None, 4, 2.5]),
        ("RANK x (D) BY g /RANK INTO y /TIES=LOW.", [1, 2, None, 1, 2]),
        ("RANK x /NTILES(2) INTO y.", [1, 2, None, 2, 2]),
        ("AUTORECODE VARIABLES=x /INTO y /DESCENDING.", [3, 2, 4, 1, 2]),
        ("VARSTOCASES /MAKE y FROM g x /INDEX=i(2) /NULL=KEEP.", [2, 1, 1, 2, 2, 9, 1, 4, 1, 2]),
        (
            "COMPUTE y = g.\nDATASET COPY b.\nSELECT IF g = 1.\nDATASET ACTIVATE b.",
            [2, 1, 2, 1, 1],
        ),
    ],
)
def test_values(commands, expected):
    assert active(DATA + commands)["y"] == expected
