"""The XML of the National Sleep Research Resource, and that of Compumedics Profusion from which it is made."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from eegnas.data.readers.event_files.hypnogram import as_stages, runs_of
from eegnas.data.readers.text.delimited import read_text
from eegnas.data.readers.text.rows import TextRow
from eegnas.data.signal.marks.markers import EventList, ListedEvent
from eegnas.errors import InputError

_ROOT = re.compile(r"<(PSGAnnotation|CMPStudyConfig)\b")
_STAGES = {
    "0": "Wake",
    **{code: f"Stage {code} sleep" for code in "1234"},
    "5": "REM sleep",
    "6": "Movement",
}
"""NSRR's name for each of Profusion's codes."""


def is_sleep_xml(path: Path, name: str) -> bool:
    return bool(_ROOT.search(read_text(path, name), 0, 2000))


def read_sleep_xml(path: Path, name: str) -> list[EventList]:
    """The stages, and then the other events, such as apnoeas. Their times count from the recording's start."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(read_text(path, name).strip())
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{name} is not valid XML: {error}. Copy it again.") from None
    epoch = _row(root, name).number("EpochLength")
    codes = [(stage.text or "").strip() for stage in root.iterfind("SleepStages/SleepStage")]
    if codes and not (epoch and epoch > 0):
        raise InputError(f"{name} lists stages, but no EpochLength. Export it again.")
    stages = list(runs_of([_STAGES.get(code, "Unscored") for code in codes], epoch or 0))
    others: list[ListedEvent] = []
    for number, element in enumerate(root.iterfind("ScoredEvents/ScoredEvent"), 1):
        row = _row(element, f"{name}, event {number}")
        kind, _, code = (row.text("EventConcept") or row.text("Name") or "n/a").partition("|")
        if kind == "Recording Start Time":
            continue
        if (onset := row.number("Start")) is None:
            raise InputError(f"{row.where} has no Start. Export the file again.")
        is_stage = code.isdecimal() and row.cells.get("EventType", "Stages").startswith("Stages")
        kind = "Unscored" if is_stage and code not in _STAGES else kind
        (stages if is_stage else others).append(ListedEvent(onset, row.number("Duration") or 0.0, kind))
    lists = [as_stages(EventList(path.name, tuple(stages), epoch=epoch))] if stages else []
    return [*lists, EventList(f"{path.name}, apart from its stages", tuple(others))]


def _row(element: Element, where: str) -> TextRow:
    return TextRow(where, {child.tag: (child.text or "").strip() for child in element})
