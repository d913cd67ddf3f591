"""Users' text: from the bytes that they saved, and kept as text in the files that other programs open."""

import re
import shutil
import textwrap
from codecs import BOM_UTF8

# In order of preference. Only the wide ones write zero bytes, and Latin-1 fits any bytes.
_NARROW_ENCODINGS = ["utf_8", "cp1252", "latin_1"]
_WIDE_ENCODINGS = ["utf_32", "utf_16", "utf_16_le", "utf_16_be"]
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
}


def decoded(content: bytes) -> str:
    """Saved bytes as text. It holds a zero character if they are no text."""
    from charset_normalizer import from_bytes

    encodings = _WIDE_ENCODINGS if b"\0" in content else _NARROW_ENCODINGS
    matches = from_bytes(
        content.removeprefix(BOM_UTF8), cp_isolation=encodings, threshold=100, preemptive_behaviour=False
    )
    # Its own ranking is for prose: it takes the minus sign in a short table of UTF-8 for Windows-1252.
    texts = map(str, sorted(matches, key=lambda match: encodings.index(match.encoding)))
    # Nearly any bytes are some text in UTF-16, but only the right reading has lines.
    return next((text for text in texts if encodings is _NARROW_ENCODINGS or re.search("[\n\r]", text)), "\0")


def spreadsheet_safe(cell: object) -> object:
    """The cell, behind an apostrophe if a spreadsheet would run it as a formula. Numbers stay numbers."""
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    return f"'{cell}" if cell.lstrip(" \n").startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def markdown_safe(text: object) -> str:
    """On one line, and without markup, HTML, formulas or links."""
    line = " ".join(str(text).split())
    return re.sub(r"[\\`*_\[\]<>&|$~@]|^[#+-]|:(?=//)|(?<=www)\.", r"\\\g<0>", line)


def latex_safe(text: object) -> str:
    return "".join(_LATEX.get(letter, letter) for letter in " ".join(str(text).split()))


def wrapped(text: str, indent: str = "") -> str:
    """Broken between words, to fit the terminal, and 100 columns at most."""
    width = min(shutil.get_terminal_size((100, 0)).columns, 100)
    held = text.replace(" %", "\N{NO-BREAK SPACE}%")  # A figure stays on the line of its sign.
    lines = textwrap.fill(
        held, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines.replace("\N{NO-BREAK SPACE}%", " %")


def readable(text: str) -> str:
    """A file's name or an argument as proper text. Under an ASCII locale Python gives its other bytes as surrogates."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
