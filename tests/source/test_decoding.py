import pytest

from procdoe.source.decoding import decode
from procdoe.source.errors import ProgramError
from procdoe.source.log import Log

TEXT = "title 'Größe';\nrun;\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("ending", [str, str.rstrip, lambda text: text + "\x1a"])
def test_any_ordinary_file_gives_the_same_text(encoding, line_end, ending):
    content = ending(TEXT.replace("\n", line_end)).encode(encoding)
    assert decode("p.sas", content, Log()).text == TEXT


def test_a_guessed_code_page_is_announced_at_its_first_letter():
    log = Log()
    decode("p.sas", TEXT.encode("cp1252"), log)
    assert "p.sas:1:10: WARNING: The file is not UTF-8" in log.text()


def test_a_named_or_declared_encoding_is_used():
    assert decode("p", "温度".encode("gbk"), Log(), "gbk").text == "温度\n"
    assert "温度" in decode("p", "* Encoding: GBK.\n温度".encode("gbk"), Log()).text


@pytest.mark.parametrize(
    ("content", "encoding"), [(b"a\x00\x00\x00b\x01\x02c", None), (b"\xff", "utf-8")]
)
def test_what_is_not_text_is_refused(content, encoding):
    with pytest.raises(ProgramError):
        decode("p", content, Log(), encoding)
