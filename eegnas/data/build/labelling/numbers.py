"""Refuses numbers that would be taken for classes, and classes or codes that would be taken for numbers."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection

from eegnas.data.build.survey import Survey
from eegnas.data.readers.text.delimited import is_number, parse_number
from eegnas.errors import InputError, NeedsOption

MAX_CLASSES = 1000
_MANY_VALUES, _SEVERAL_VALUES = 10, 4
_UNEVEN = 3
_CODE_FOR_MISSING = re.compile(r"-?9{2,}")


def check_kind_of_label(survey: Survey) -> None:
    catalog, options = survey.catalog, survey.options
    counts, owners = Counter[str](), defaultdict(set)
    for entry in (catalog.entries[index] for index in survey.usable):
        for span in filter(lambda span: span.label, entry.spans):
            counts[span.label] += 1
            owners[span.label].add(span.subject or catalog.recording_of(entry, span))
    what = f"The {options.label or 'label'} of {catalog.name}"
    if options.regress:
        _check_numbers(counts, what, survey)
        return
    # The codes of triggers are numbers too.
    are_codes = catalog.from_events and not options.label
    if not (options.classes or survey.like or are_codes) and _are_measured(counts, owners):
        values = sorted(map(parse_number, counts))
        raise NeedsOption(
            f"{what} looks like a number: it has {len(values):,} values from {values[0]:g} to {values[-1]:g}. "
            "--regress predicts it as one. If each value is a class, say so with --classes all.",
            "--regress",
            "--classes all",
        )
    if len(counts) > MAX_CLASSES:
        raise InputError(
            f"{catalog.name} has {len(counts):,} classes; the limit is {MAX_CLASSES}. Check the labels."
        )


def _is_finite(label: str) -> bool:
    return is_number(label) and math.isfinite(parse_number(label))


def _are_measured(counts: Counter[str], owners: dict[str, set[str]]) -> bool:
    """Whether numeric labels look like measurements.

    Planned classes, such as 40 rates of flicker, are about equally common, and several people have each.
    """
    if len(counts) <= _SEVERAL_VALUES or not all(map(_is_finite, counts)):
        return False
    several_owners = len(set[str]().union(*owners.values())) > 1
    lonely = sum(len(owners[label]) == 1 if several_owners else counts[label] == 1 for label in counts)
    is_uneven = max(counts.values()) >= _UNEVEN * min(counts.values())
    return 2 * lonely > len(counts) or (len(counts) > _MANY_VALUES and is_uneven)


def _check_numbers(labels: Collection[str], what: str, survey: Survey) -> None:
    for label in labels:
        if not _is_finite(label):
            refusal = (
                f'{what} is "{label[:40]}", and --regress needs numbers. Name their column with --label.'
            )
            raise InputError("\n".join([refusal, *survey.catalog.passed_over]))
    values = set(map(parse_number, labels))
    codes = {value for value in values if _CODE_FOR_MISSING.fullmatch(f"{value:g}")}
    low, high = min(values - codes, default=0), max(values - codes, default=0)
    for code in sorted(codes) if len(values - codes) > _SEVERAL_VALUES else ():
        if max(low - code, code - high) > 2 * (high - low):
            raise InputError(
                f"{what} is {code:g} in places, and else between {low:g} and {high:g}. That looks like a code for "
                "a missing value. Write n/a there, and those rows are left out."
            )
