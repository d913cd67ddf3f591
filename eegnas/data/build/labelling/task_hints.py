"""Folders are not always classes. Where the files suggest another task, say so, with the command that takes it."""

import shlex
from collections import Counter
from contextlib import suppress
from typing import Any

from eegnas.data.build.labelling.event_spans import LONGEST_PULSE_S
from eegnas.data.build.survey import Survey
from eegnas.data.layouts.people import SESSION
from eegnas.data.options import as_flags
from eegnas.data.signal.channels import listing
from eegnas.data.signal.markers import ListedEvent, counts_of, marks_a_seizure, possible_classes, tally
from eegnas.errors import InputError

_FILES_LOOKED_AT = 4
_MOST_NAMED = 8


def check_the_task(survey: Survey) -> None:
    catalog, entries = survey.catalog, survey.catalog.entries
    labels = sorted({span.label for index in survey.usable for span in entries[index].spans} - {""})
    others = sorted({entry.other_label for entry in entries if entry.other_label})
    if len(others) > 1 and catalog.labelled_by == "side files" and not survey.options.wants_events:
        survey.notes.append(
            f"The recordings also fall into {listing(others, 4)}. To classify those, list them in a manifest, or "
            "name their folders as {label} in a --pattern."
        )
    if not entries or survey.options.wants_events or (labels and catalog.labelled_by != "folders"):
        return
    events = _telling_events(survey)
    held = (
        f"Its files hold events: {tally(counts_of(events))}. To make examples of those:\n" if events else ""
    )
    command = (
        held
        and f"{held}  {suggested_command(catalog.name, survey.options.changed(), events, catalog.people_pattern)}"
    )
    people = (
        f"The folders of {catalog.name}, {listing(labels, 3)}, look like people or sessions, and not classes."
    )
    if not labels:
        raise InputError(
            f"{catalog.name} gives no labels. {command}".strip()
            + ("\nOr put" if command else " Put")
            + " each class "
            'in a folder of its own, take it from the names with --pattern "{label}_*", or list the files in a '
            "manifest.csv with the columns path and label."
        )
    if catalog.people_pattern:
        field = "{session}" if SESSION.fullmatch(labels[0]) else "{subject}"
        as_classes = catalog.people_pattern.replace(field, "{label}", 1)
        if events:
            raise InputError(
                f'{people} {command}\nIf the folders are the classes, give --pattern "{as_classes}".'
            )
        in_names = catalog.people_pattern.replace("/*.", "/{label}_*.")
        survey.warnings.append(
            f'{people} They were taken as classes. If the class begins each file\'s name, give --pattern "{in_names}".'
        )
    elif events:
        survey.unused_events = command
        survey.warnings.append(f"The events were not used, and each recording has one label. {command}")


def _telling_events(survey: Survey) -> list[ListedEvent]:
    """Of a few files, if they are of several kinds or mark a seizure."""
    found: list[ListedEvent] = []
    for index in survey.usable[:: -(-len(survey.usable) // _FILES_LOOKED_AT) or 1]:
        with suppress(InputError):
            lists = survey.side_events(index) + survey.signals(index).events(survey.given_rate(index) or 1e6)
            usable = map(possible_classes, lists)
            found += max(usable, key=lambda own: min(2, len(counts_of(own))), default=[])
    return found if len(counts_of(found)) > 1 or any(map(marks_a_seizure, found)) else []


def suggested_command(
    data: str, given: dict[str, Any], events: list[ListedEvent], pattern: str | None = None
) -> str:
    counts: Counter[str] = counts_of(events)
    plain = len(counts) <= _MOST_NAMED and not any(mark in name for name in counts for mark in ",;=")
    flags = given | ({"pattern": pattern} if pattern else {})
    if any(map(marks_a_seizure, events)):
        names = sorted({event.type for event in events if marks_a_seizure(event)})
        flags["events"] = [f"{name}=seizure" for name in names if "," not in name] or ["all"]
    else:
        flags["events"] = sorted(counts) if plain else ["all"]
        if max(event.duration for event in events) < LONGEST_PULSE_S and "window" not in given:
            flags |= {"tmin": 0.0, "tmax": 1.0}
    return f"eegnas inspect {shlex.quote(data)} {as_flags(flags)}"
