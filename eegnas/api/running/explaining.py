"""`explain`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegnas.api.running.models import Model, as_model
from eegnas.data.dataset import Dataset
from eegnas.data.options import OPEN_FOR_A_MODEL, refuse_fixed_options, takes_data_options
from eegnas.errors import InputError
from eegnas.outputs import EXPLANATION_PAGE, Output, claim_page
from eegnas.runtime.explanation import Explanation, explain_model
from eegnas.runtime.runners import Runner
from eegnas.units import parse_seconds


@takes_data_options(OPEN_FOR_A_MODEL)
def explain(
    model: str | Path | Model,
    data: Any,
    *,
    map: str | Mapping[str, str] | None = None,
    missing: str | None = None,
    time: str | float = "1m",
    report: str | Path | None = None,
    overwrite: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """Measure which channels and bands an exported model uses, and return what `eegnas explain --json` prints.

    The arguments are that command's flags. The report is written only if it is given a place.
    """
    refuse_fixed_options("explain", reading)
    page = claim_page(report, EXPLANATION_PAGE, "report", overwrite) if report else None
    opened = as_model(model)
    done = explain_on_data(opened._runner, opened._name, data, map, time, reading | {"missing": missing})
    if page:
        done.write_report(page)
    return done.summary()


@dataclass(frozen=True)
class Explained:
    model: str
    dataset: Dataset
    explanation: Explanation
    options: dict[str, Any]
    """The command's, as they were given."""

    @property
    def warnings(self) -> list[str]:
        return [*self.explanation.warnings, *self.dataset.warnings]

    def summary(self) -> dict[str, Any]:
        return self.explanation.summary() | {"data": self.dataset.name, "warnings": self.warnings}

    def write_report(self, out: Output) -> Path:
        from eegnas.reporting.pages.html_files import write_explanation_report

        return write_explanation_report(
            self.explanation, self.model, self.dataset, self.warnings, out, self.options
        )


def explain_on_data(
    runner: Runner,
    name: str,
    data: Any,
    class_map: str | Mapping[str, str] | None,
    time: str | float,
    reading: dict[str, Any],
) -> Explained:
    from eegnas.evaluation.other_data import data_for_model

    seconds = parse_seconds(time, "--time")
    other = data_for_model(runner, data, class_map, **reading)
    dataset, pooling, rows = other.dataset, other.pooling, other.rows
    if len(np.unique(dataset.y[rows])) < 2:
        label = dataset.y[rows[0]]
        only = f'class "{dataset.classes[label]}"' if dataset.classes else f"value {label:g}"
        raise InputError(
            f"{dataset.name} has only the {only}, so it cannot show what tells examples apart. "
            "Give data with two or more."
        )
    samples = runner.metadata.input_samples
    found = explain_model(lambda x: runner.run(x) @ pooling, samples, dataset, rows, seconds)
    if found is None:
        raise InputError(
            f"--time is {time}, too short to try {name} without each channel and band. Give more."
        )
    return Explained(name, dataset, found, other.options | {"time": time})
