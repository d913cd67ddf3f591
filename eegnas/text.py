"""Keeping users' text as text in the files that other programs open."""

import re
import shutil
import textwrap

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
    return textwrap.fill(
        text, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def readable(text: str) -> str:
    """A file's name or an argument as proper text. Under an ASCII locale Python gives its other bytes as surrogates."""
    return text.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
