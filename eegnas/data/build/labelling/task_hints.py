"""Folders are not always classes. Where the files suggest another task, say so, with the command that takes it."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from eegnas.data.build.labelling.event_spans import LONGEST_PULSE_S
from eegnas.data.build.survey import Survey
from eegnas.data.options import inspect_command
from eegnas.data.signal.marks.markers import ListedEvent, counts_of, marks_a_seizure, possible_classes
from eegnas.errors import InputError
from eegnas.units import listing

_FILES_LOOKED_AT = 4
_MOST_NAMED = 8


def check_the_task(survey: Survey) -> None:
    catalog, entries = survey.catalog, survey.catalog.entries
    labels = sorted({span.label for index in survey.usable for span in entries[index].spans} - {""})
    others = sorted({entry.other_label for entry in entries if entry.other_label})
    if len(others) > 1 and catalog.labelled_by == "side files" and not survey.options.wants_events:
        ways = catalog.passed_over or ("To classify those, name their folders as {label} in a --pattern.",)
        survey.notes.append(" ".join([f"The recordings also fall into {listing(others, 4)}.", *ways]))
    are_cues = survey.options.wants_events or catalog.cued
    if not entries or are_cues or (labels and catalog.labelled_by != "folders"):
        return
    events, given = _telling_events(survey), survey.options.changed()
    to_events = ""
    if events:
        command = suggested_command(catalog.name, given, events, catalog.people_pattern)
        names = listing([name[:40] for name in sorted(counts_of(events))], 12)
        to_events = f"Its files hold events, such as {names}. To make examples of those:\n  {command}"
    if not labels:
        advice = (
            f"{'Or put' if events else 'Put'} each class in a folder of its own, take it from the names with "
            '--pattern "{label}_*", or list the files in a manifest.csv with the columns path and label.'
        )
        raise InputError(_lines(f"{catalog.name} gives no labels. {to_events}", advice, *catalog.passed_over))
    # Naming the classes says that the folders are those.
    if not survey.options.classes and (doubt := _doubt(survey, labels, bool(events))):
        advice = to_events
        if catalog.people_pattern and not events:
            in_names = given | {"pattern": catalog.people_pattern.replace("/*.", "/{label}_*.")}
            advice = f"If the class begins each file's name:\n  {inspect_command(catalog.name, in_names)}"
        as_classes = given | {"classes": labels}
        if len(labels) > _MOST_NAMED or not _can_be_typed(labels):
            as_classes = given | {"pattern": _with_label(catalog.people_pattern)}
        settled = f"If the folders are the classes:\n  {inspect_command(catalog.name, as_classes)}"
        raise InputError(
            _lines(f"The folders of {catalog.name}, {listing(labels, 3)}, {doubt}. {advice}", settled)
        )
    if events:
        survey.unused_events = to_events
        survey.notes.append(f"Each recording has one label, and its events give none. {to_events}")


def _doubt(survey: Survey, labels: list[str], has_events: bool) -> str | None:
    """Why the folders may not be classes, as the end of a sentence. None if nothing speaks against them."""
    if survey.like or survey.catalog.from_events:
        return None
    if survey.catalog.people_pattern:
        return "look like people or sessions, and not classes"
    files = Counter(survey.catalog.entries[index].spans[0].label for index in survey.usable)
    if has_events and len(labels) > 1 and max(files.values()) < len(labels):
        return "each hold so few recordings that they look like people, and not classes"
    return None


def _with_label(people_pattern: str | None) -> str:
    pattern = people_pattern or "{subject}/**"
    return pattern.replace("{subject}" if "{subject}" in pattern else "{session}", "{label}", 1)


def _lines(*lines: str) -> str:
    return "\n".join(line.strip() for line in lines)


def _can_be_typed(names: Iterable[str]) -> bool:
    return not any(mark in name for name in names for mark in ",;=")


def _telling_events(survey: Survey) -> list[ListedEvent]:
    """The events of a few of the files, if those are of several kinds or mark a seizure."""
    found: list[ListedEvent] = []
    for index in survey.usable[:: -(-len(survey.usable) // _FILES_LOOKED_AT) or 1]:
        with suppress(InputError):
            lists = survey.events_beside(index) + survey.signals(index).events(
                survey.given_rate(index) or 1e6
            )
            usable = map(possible_classes, lists)
            found += max(usable, key=lambda events: min(2, len(counts_of(events))), default=[])
    return found if len(counts_of(found)) > 1 or any(map(marks_a_seizure, found)) else []


def suggested_command(
    data: str, given: dict[str, Any], events: list[ListedEvent], pattern: str | None = None
) -> str:
    counts: Counter[str] = counts_of(events)
    plain = len(counts) <= _MOST_NAMED and _can_be_typed(counts)
    flags = given | ({"pattern": pattern} if pattern else {})
    if any(marks_a_seizure(event) and event.trial is None for event in events):
        names = sorted({event.type for event in events if marks_a_seizure(event)})
        flags["events"] = [f"{name}=seizure" for name in names if "," not in name] or ["all"]
    else:
        flags["events"] = sorted(counts) if plain else ["all"]
        are_markers = all(event.duration < LONGEST_PULSE_S and event.trial is None for event in events)
        if are_markers and "window" not in given:
            flags |= {"tmin": 0.0, "tmax": 1.0}
    return inspect_command(data, flags)
