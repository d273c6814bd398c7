import json
import re
from pathlib import Path

from striprtf.striprtf import rtf_to_text

from procdoe.cli import main
from tests.helpers import sas_data

TITLE = r"Größe {\b} <b> 温度 $x_1$ & | *a*"
PROGRAM = (
    f"title '{TITLE}';"
    + sas_data("g $ y", "a 1 a 2 b 4 b 8")
    + "proc glm; class g; model y = g / ss1; run;"
)


def written(suffix):
    Path("p.sas").write_text(PROGRAM, encoding="utf-8")
    assert main(["p.sas", "-o", f"out{suffix}"]) == 0
    return Path(f"out{suffix}").read_text(encoding="utf-8")


def test_rtf_has_real_tables_and_keeps_text_as_text():
    rtf = written(".rtf")
    bare = re.sub(r"\\[\\{}]", "", rtf)
    assert rtf.isascii()
    assert bare.count("{") == bare.count("}")
    assert TITLE in rtf_to_text(rtf)
    assert "Model|1|20.25000000|20.25000000|4.76|0.1607|" in rtf_to_text(rtf)


def test_json_has_full_precision_and_nulls():
    content = json.loads(written(".json"))
    table = next(table for table in content["tables"] if table["name"] == "OverallANOVA")
    assert content["format_version"] == 1
    assert list(table) == ["name", "titles", "headings", "keys", "columns", "rows", "notes"]
    assert (table["keys"], table["titles"]) == ({"Dependent": "y"}, [TITLE])
    assert table["columns"][2] == {"name": "SS", "label": "Sum of Squares"}
    assert abs(table["rows"][0][4] - 20.25 / 4.25) < 1e-13
    assert table["rows"][1][4:] == [None, None]


def test_markdown():
    text = written(".md")
    assert r"{\\b} \<b\> 温度 \$x\_1\$ \& \| \*a\*" in text
    assert re.search(r"\| Model +\| +1 \| +20.25000000 \|", text)


def test_latex():
    text = written(".tex")
    assert r"\{\textbackslash{}b\} \textless{}b\textgreater{} 温度 \$x\_1\$ \&" in text
    assert text.count(r"\begin{longtable}") == text.count(r"\end{longtable}") == 5
