import io
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

from channels.formats.paper import Banner, Fields, Heading, PageBreak, PageCount, Table, Text, Ticks, pdf, plain
from channels.formats.paper.fonts import width_of
from channels.formats.paper.layout import BOTTOM, LEFT, WIDTH, Layout
from tests.channels.sheets import pages_of, words_of
from workflows.vocabulary import Mode


def sheet(*blocks, mode=Mode.DRILL):
    return pdf(blocks, title="Sheet", mode=mode, footer="T-1")


def test_markup_and_pdf_syntax_are_printed_as_typed():
    typed = r'<b>Run</b> <img src="x.png"/> &amp; ) Tj ET \ ( %PDF {0} Đường calefacción'
    assert typed in words_of(sheet(Text(typed)))


def test_a_character_that_the_font_lacks_is_spelt_out_and_explained():
    words = words_of(sheet(Text("Go 中 \u202e now")))
    assert "Go [U+4E2D] [U+202E] now" in words
    assert "cannot print" in words
    assert "cannot print" not in words_of(sheet(Text("cafe\u0301\u00a0now\tplease")))


@pytest.mark.parametrize("mode", Mode)
def test_long_text_flows_on_and_every_page_shows_the_mode(mode):
    numbered = [f"w{number}x" for number in range(2500)]
    pages = pages_of(sheet(PageCount("Total"), Fields([("Text", " ".join(numbered))]), mode=mode))
    assert [word for word in " ".join(pages).split() if word in set(numbered)] == numbered
    assert f"Total {len(pages)} " in pages[0]
    for number, page in enumerate(pages, start=1):
        assert f"Mode: {mode.upper()} - Page {number} of {len(pages)}" in page
        assert page.startswith("TEST") == (mode is not Mode.LIVE)


def test_a_table_repeats_its_head_on_each_page():
    pages = pages_of(sheet(Table(("When", "What"), [(str(number), "event") for number in range(90)])))
    assert len(pages) > 1
    assert all("When What" in page for page in pages)


def test_a_page_break_leaves_no_blank_page():
    assert len(pages_of(sheet(PageBreak(), Text("a"), PageBreak(), PageBreak(), Text("b"), PageBreak()))) == 2


def test_a_heading_is_never_the_last_line_of_a_page():
    for filler in range(30, 50):
        pages = Layout(750).place([Text("x\n" * filler), Heading("Heading"), Text("y\n" * 8)])
        assert all(page.lines[-1].text != "Heading" for page in pages)


texts = st.lists(st.sampled_from(["go", "é", " ", "\n", "\t", "W" * 90, "long words " * 60]), max_size=7).map("".join)
blocks = st.one_of(
    st.builds(Text, texts),
    st.builds(Heading, texts),
    st.builds(Banner, texts, st.just(26)),
    st.builds(lambda a, b: Fields([(a, b)]), texts, texts),
    st.builds(lambda a, b: Table(("", ""), [(a, b)], (1, 4)), texts, texts),
    st.builds(lambda a: Ticks([(False, a)]), texts),
)


@settings(max_examples=60)
@given(st.lists(blocks, max_size=6))
def test_no_letter_is_lost_or_set_outside_the_margins(given_blocks):
    lines = [line for page in Layout(750).place(given_blocks) for line in page.lines]
    for line in lines:
        assert LEFT <= line.x <= line.x + width_of(line.text.rstrip(), line.font, line.size) <= LEFT + WIDTH + 1
        assert BOTTOM <= line.y <= 750
    given_text = "".join(map(repr, given_blocks))
    assert "".join(line.text for line in lines).count("W") == given_text.count("W")


def test_threads_print_the_same_sheets_as_one_thread_does():
    texts = [f"Sheet {chr(0x410 + number)} {'é' * number}" for number in range(40)]
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda text: sheet(Text(text)), texts))
    assert together == [sheet(Text(text)) for text in texts]


def test_a_sheet_sets_no_colour_and_keeps_its_ink_on_a_fax(needs):
    printed = sheet(Banner("Alert"), Fields([("Event", "Chlorine gas leak")]), Ticks([(True, "EAS")]))
    operators = {name for _, name in PdfReader(io.BytesIO(printed)).pages[0].get_contents().operations}
    assert not operators & {b"g", b"G", b"rg", b"RG", b"k", b"K", b"gs"}

    def ink(*options):
        picture = subprocess.run([needs("pdftoppm"), *options, "-"], input=printed, capture_output=True, check=True)
        shades = Image.open(io.BytesIO(picture.stdout)).convert("L").histogram()
        return sum(shades[:128]) / sum(shades)

    assert ink("-mono", "-rx", "204", "-ry", "98") > 0.85 * ink("-gray", "-r", "200")


def test_plain_text_leaves_out_what_is_only_for_handwriting():
    assert plain([Fields([("Event", "Fire"), ("Assigned to", "")]), Table(("Road",), [[""]])]) == "Event: Fire"
