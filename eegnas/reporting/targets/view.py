"""What a kind of target brings to the pages. A module of this package for each kind has these names."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from eegnas.data.inspect.report_samples import LabelCourses, PredictionDetails
from eegnas.data.splitting.groups import places_of_each
from eegnas.metrics.metric import Metric
from eegnas.metrics.score_parts import MetricValue
from eegnas.metrics.scores import AnyScores
from eegnas.metrics.uncertainty.margins import Margins, RowMargins
from eegnas.reporting.page_parts import Card, Chart, PagePart
from eegnas.runtime.answers import WindowPredictions
from eegnas.runtime.metadata import Metadata
from eegnas.study.info import DataInfo

Column = dict[str, str | None]
"""One column of the table of results: each row's name and cell."""


@dataclass(frozen=True, eq=False)
class ScoredPart:
    """One model's outputs for some examples, and their score."""

    data: DataInfo
    part: str
    """Names the examples, as "the test part" does."""
    scores: AnyScores
    y: np.ndarray
    outputs: np.ndarray
    details: PredictionDetails | None = None
    margins: RowMargins | None = None

    @property
    def people(self) -> list[np.ndarray]:
        """The places of each subject's examples, in the order of their names."""
        return list(places_of_each(self.details.subjects).values()) if self.details else []


class PersonRow(NamedTuple):
    value: float
    """The person's score by the view's `PLAIN_METRIC`."""
    badness: tuple[float, ...]
    """The table is sorted by it, the largest first."""
    words: dict[str, str]
    figures: dict[str, str]
    """`words` and `figures` are the row's cells, by the headings of their columns."""


class TargetView(Protocol):
    """Each function takes the scores of its own kind."""

    USUAL_METRIC: Metric
    """It scores covariates, electrodes and the models of --per-subject, whatever the search aimed at."""
    PLAIN_METRIC: Metric
    """It scores a single fold or subject, which may lack a class."""
    PERMUTATION: str
    """For the methods: how the test against chance moves the labels."""
    PERSON_RULE: str
    """How a person's examples become one answer."""
    CSV_KEYS: tuple[str, ...]
    """The fields of a score that the front's CSV has."""

    def describe(self, data: DataInfo) -> str:
        """The labels, as a phrase that follows "examples"."""

    def interval_methods(self, scores: Any) -> list[str]:
        """For the methods: how this score's intervals were made."""

    def example_column(self, scores: Any) -> Column: ...

    def person_column(self, scores: Any) -> Column:
        """Only for scores that have a `person_level`, as is the next."""

    def person_value(self, scores: Any) -> MetricValue: ...

    def more_cards(self, scores: Any) -> list[Card]:
        """What a reader needs to judge the headline."""

    def charts(self, scored: ScoredPart, caption: str) -> list[PagePart]: ...

    def person_row(self, scored: ScoredPart, places: np.ndarray) -> PersonRow: ...

    def mistake(self, data: DataInfo, label: Any, outputs: np.ndarray) -> str: ...

    def course(self, data: DataInfo, recording: LabelCourses, margins: Margins | None) -> Chart:
        """The labels and the model's answers along one recording."""

    def unlabelled_course(self, model: Metadata, answers: WindowPredictions, caption: str) -> list[PagePart]:
        """The same for a new recording, with a summary."""
