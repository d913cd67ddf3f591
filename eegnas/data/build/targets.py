"""The texts that label the examples become classes or numbers, and their covariates arrays."""

import re
from collections.abc import Sequence

import numpy as np

from eegnas.data.build.cut import WrittenExamples
from eegnas.data.build.plan import Plan
from eegnas.data.layouts.catalog import Span
from eegnas.data.layouts.tables.covariates import usual_kind
from eegnas.data.options import DataOptions
from eegnas.data.readers.text.delimited import column_key, is_number, parse_number
from eegnas.data.target import Classes, Number, Target
from eegnas.errors import InputError

_MOST_CODES = 5


def read_targets(plan: Plan, written: WrittenExamples, least: int) -> tuple[Target, np.ndarray]:
    """The target, and each example's label. There must be `least` different ones."""
    catalog, options = plan.survey.catalog, plan.survey.options
    labels = [example.span.label for example in written.examples]
    if options.regress:
        y = np.array(list(map(parse_number, labels)), np.float64)
        if len(np.unique(y)) < least:
            have = f"only the value {y[0]:g}" if len(y) else "no examples"
            raise _too_few(plan, written, f"{have}, so there is nothing to predict")
        return Number(options.label or "label"), y
    if len(found := set(labels)) < least:
        have = f'only the class "{min(found)}"' if found else "no examples"
        raise _too_few(plan, written, f"{have}, and a classifier needs two classes")
    classes = tuple(label for label in catalog.classes or sorted(found, key=natural_order) if label in found)
    index = {label: place for place, label in enumerate(classes)}
    return Classes(classes), np.array([index[label] for label in labels], np.int64)


def _too_few(plan: Plan, written: WrittenExamples, found: str) -> InputError:
    catalog = plan.survey.catalog
    cause = f" Files were left out; the first: {plan.survey.skipped[0]}" if plan.survey.skipped else ""
    if written.reference_windows:
        cause += f" --adapt took {written.reference_windows:,} windows as the reference: shorten it."
    refusal = (
        f"{catalog.name} gives {found}. "
        f"Check the labels, and that --window is no longer than the labelled stretches.{cause}"
    )
    return InputError("\n".join([refusal, *catalog.passed_over]))


def natural_order(text: str) -> list[tuple[int, str]]:
    """Sorts 2 before 10."""
    return [(int(digits or -1), rest) for digits, rest in re.findall(r"([0-9]{1,18})|([^0-9]+)", text)]


def covariate_arrays(spans: Sequence[Span], options: DataOptions, data: str) -> dict[str, np.ndarray]:
    """The covariates that have two values or more. A site or a sex that is written as a number is still a category."""
    rows = [dict(span.covariates) for span in spans]
    found = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        cells = [row.get(name, "") for row in rows]
        values = set(cells) - {""}
        is_measured = len(values) > _MOST_CODES and all(map(is_number, values)) and usual_kind(name) != "site"
        if is_measured:
            found[name] = np.array([parse_number(cell or "nan") for cell in cells])
        elif len(values) > 1:
            found[name] = np.array(cells)
    for name in options.covariates or ():
        if column_key(name) == column_key(options.label or ""):
            raise InputError(
                f"{name} is the label, so it cannot be a confound too. Take it out of --covariates."
            )
        if name not in found:
            raise InputError(
                f'--covariates names "{name}", but {data} has no manifest or participants.tsv in which that column '
                "has two different values for these recordings. Take it out, or fill it in."
            )
    return found
