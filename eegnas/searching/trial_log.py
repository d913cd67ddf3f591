"""All that the policy knows about where a study is kept."""

from collections.abc import Mapping
from typing import Protocol

from eegnas.space.choices import Choice
from eegnas.study.info import StudyInfo
from eegnas.study.records import Final, Trial
from eegnas.study.storage.folder import Folder


class TrialLog(Protocol):
    """`StudyWriter` is the real one."""

    info: StudyInfo
    trials: list[Trial]
    """Every trial, by number."""
    folder: Folder

    def begin(self, trial: Trial, choices: Mapping[str, Choice]) -> None:
        """Add a running trial. `choices` are those of its parameters."""

    def resume(self, trial: Trial) -> None:
        """A waiting trial runs again."""

    def save(self, trial: Trial) -> None: ...

    def tell(self, trial: Trial) -> None:
        """End a trial in the state that it holds."""

    def retell(self, trial: Trial, objective: int, value: float) -> None:
        """Correct one value of a complete trial."""

    def put_back(self, trial: Trial) -> None:
        """An unfinished trial waits for a resume."""

    def save_final(self, trial: Trial, final: Final) -> None: ...

    def save_info(self) -> None: ...
