"""How the terminal and the dashboard hear of a search, without the engine knowing them."""

from dataclasses import dataclass

from eegnas.data.dataset import Dataset
from eegnas.study.records import Trial
from eegnas.study.writer import StudyWriter


@dataclass(frozen=True)
class Status:
    done: float
    """From 0 to 1."""
    seconds_left: float | None
    text: str


class Observer:
    def say(self, text: str) -> None:
        """A line for the user."""

    def progress(self, status: Status) -> None:
        """About twice a second."""

    def started(self, writer: StudyWriter, dataset: Dataset) -> None:
        """The study exists, and no trial of this run has begun."""

    def ending(self, writer: StudyWriter, trial: Trial) -> None:
        """The trial holds its last state, and is about to be frozen by Optuna."""

    def finished(self, writer: StudyWriter, dataset: Dataset) -> None:
        """The front has been timed and tested."""
