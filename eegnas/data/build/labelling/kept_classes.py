"""`--classes`: keep, rename and merge classes, wherever the labels came from."""

from dataclasses import replace

from eegnas.data.build.labelling.event_names import EventNames
from eegnas.data.build.survey import Survey
from eegnas.errors import InputError
from eegnas.units import listing


def keep_classes(survey: Survey) -> None:
    if (wanted := survey.options.kept_classes) is None:
        return
    catalog, names = survey.catalog, EventNames(wanted, whole_seizures=False, option="--classes")
    labels = sorted({span.label for index in survey.usable for span in catalog.entries[index].spans} - {""})
    renamed = {label: new for label in labels if (new := names.class_of_name(label))}
    # Data that a model is tested on need not hold every class.
    if (unknown := names.unmatched()) and (survey.like is None or not renamed):
        what = " or ".join(f'"{name}"' for name in unknown)
        raise InputError(
            f"{catalog.name} has no class {what}. Its classes are {listing(labels, 30)}. Name those in --classes."
        )
    entries = []
    for entry in catalog.entries:
        spans = tuple(
            replace(span, label=renamed[span.label]) for span in entry.spans if span.label in renamed
        )
        entries.append(replace(entry, spans=spans or (replace(entry.spans[0], label=""),)))
    order = catalog.classes and tuple(
        dict.fromkeys(renamed[old] for old in catalog.classes if old in renamed)
    )
    positive = catalog.positive and renamed.get(catalog.positive, catalog.positive)
    survey.catalog = replace(catalog, entries=entries, classes=order, positive=positive)
    survey.usable = [index for index in survey.usable if entries[index].spans[0].label]
    if left_out := [label for label in labels if label not in renamed]:
        survey.notes.append(f"Left out the classes that --classes does not name: {listing(left_out)}.")
