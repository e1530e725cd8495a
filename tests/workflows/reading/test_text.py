import pytest
from hypothesis import given
from hypothesis import strategies as st

from workflows.problems import Refusal
from workflows.reading.text import decode

SPANISH = "¡Evacuación! Señor, diríjase al área “segura” — ¿está aquí?\n"
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@given(st.text(st.characters(min_codepoint=32, codec="utf-8"), max_size=12), st.sampled_from(UNICODE), st.booleans())
def test_unicode_reads_back_with_or_without_a_mark(words, encoding, marked):
    text = f"headline: {words}\n"
    assert decode(("\ufeff" * marked + text).encode(encoding)) == text


def test_the_windows_code_page_is_read():
    assert decode(SPANISH.encode("cp1252")) == SPANISH


@pytest.mark.parametrize(
    "data",
    [
        "Evacuación del año".encode("mac-roman"),
        "Evacuación".encode("cp850"),
        "Эвакуация".encode("cp1251"),
        "año".encode() + "año".encode("cp1252"),
        "event".encode("utf-16")[:-1],
        "立即疏散".encode("gbk"),
        b"%PDF-1.7",
    ],
)
def test_what_would_be_garbled_is_refused(data):
    with pytest.raises(Refusal, match="UTF-8"):
        decode(data)
