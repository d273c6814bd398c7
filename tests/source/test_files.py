from pathlib import Path

import pytest

from tests.helpers import dataset, sas

READ = "data d; infile '{}'; input x; run;"
WRITE = "ods rtf file='{}'; data d; x=1; proc print; run;"


@pytest.mark.parametrize("name", [r"F:\lab\OATS.TXT", "/home/someone/Oats.txt", "oats.txt"])
def test_a_lost_input_is_found_by_its_base_name(name):
    Path("data").mkdir()
    Path("data/oats.txt").write_text("7\n")
    result = sas(READ.format(name))
    assert result.datasets["D"].rows == ((7,),)
    assert "oats.txt is used" in result.log


def test_data_folders_are_searched_after_the_programs_own(tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    (elsewhere / "x.dat").write_text("1\n")
    assert dataset(READ.format("x.dat"), data_dirs=[elsewhere]) == {"x": [1]}
    Path("x.dat").write_text("2\n")
    assert dataset(READ.format("x.dat"), data_dirs=[elsewhere]) == {"x": [2]}


def test_a_missing_input_says_what_to_do():
    assert "--data-dir" in sas(READ.format("none.dat"), status=1).log


@pytest.mark.parametrize("name", ["C:OUT.RTF", r"..\..\OUT.RTF", "/nowhere/OUT.RTF", "../OUT.RTF"])
def test_an_output_lands_in_the_output_folder(name):
    sas(WRITE.format(name), out_dir="results")
    assert [path.as_posix() for path in Path().rglob("*.*")] == ["results/OUT.RTF"]


def test_the_program_is_never_overwritten():
    import procdoe

    Path("p.sas").write_text(WRITE.format("p.sas"))
    assert procdoe.run_file("p.sas").status == 1
    assert Path("p.sas").read_text() == WRITE.format("p.sas")


def test_no_command_is_started():
    assert "starts no commands" in sas("x 'echo hi > made';").log
    assert not list(Path().iterdir())
