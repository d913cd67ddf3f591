"""Bytes become the text that was saved, however short it is."""

import pytest

from eegnas.text import decoded

SHAPES = [
    "{}\n",
    "path,label\r\na.edf,{}\r\n",
    "# {}\nlayers:\n",
    "1.5,-2.25\n" * 2000 + "{}\n" + "1,2\n" * 900,
]
WESTERN = ["Zoé", "Zürich", "C3 (µV)", "ÉÉ", "José\u2019s", "€", "\xa0", "plain"]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_short_and_long_files_come_back_whole(encoding):
    words = WESTERN if encoding == "cp1252" else [*WESTERN, "\u22121", "患者", "Иван"]
    for text in (shape.format(word) for shape in SHAPES for word in words):
        assert decoded(text.encode(encoding)) == text


def test_bytes_that_are_no_text_keep_a_zero():
    assert "\0" in decoded(b"PK\x03\x04\x14\x00\x00\x00\x00\x08\xd8")
