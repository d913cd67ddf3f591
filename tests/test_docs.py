"""The manual's links lead somewhere, and its reference pages leave nothing out."""

import re

import pytest
import typer.main

import eegnas
from eegnas.cli.main import app
from tests.conftest import ROOT
from tests.promises.listing import promised

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_its_heading(page):
    for link in re.findall(r"\]\(([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)\)", PAGES[0].read_text()))
    assert listed == {page.name for page in PAGES[1:]}


def test_the_page_of_commands_has_every_command_and_flag_and_no_other():
    text, commands = (ROOT / "docs" / "commands.md").read_text(), typer.main.get_command(app).commands
    flags = {one.opts[0] for command in commands.values() for one in command.params}
    assert set(re.findall(r"--[a-z][\w-]+", text)) - {"--help"} == {flag for flag in flags if flag[0] == "-"}
    assert [name for name in commands if not re.search(rf"^\| `{name}[ `]", text, re.MULTILINE)] == []


def test_the_python_page_has_every_public_name():
    text = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in eegnas.__all__ if f"`{name}" not in text] == []


def test_every_json_key_that_the_manual_names_is_a_promise():
    rows = re.findall(r"^\| .*? \| (.*) \|$", (ROOT / "docs" / "interface.md").read_text(), re.MULTILINE)
    spans = [span for row in rows for span in re.findall(r"`([^`]+)`", row) if "--" not in span]
    named = {word for span in spans for word in re.findall(r"\w+", span)}
    pinned = {word for line in promised("json") for word in re.findall(r"\w+", line)}
    assert len(named) > 100
    assert named - pinned == {"drop"}  # That one stands for a value.
