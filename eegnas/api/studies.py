"""A study, as programs see it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegnas.outputs import STUDY_PAGE, claim_page
from eegnas.study import stored_study as stored
from eegnas.units import parse_seconds

if TYPE_CHECKING:
    from pandas import DataFrame
    from plotly.graph_objects import Figure


def load_study(name: str | None = None, db: str | Path = "trials_db", storage: str | None = None) -> "Study":
    """Read a study as it stands now, by default the newest. Its search may still be running."""
    return Study(stored.read_study(name, db, storage))


def studies(*, db: str | Path = "trials_db", storage: str | None = None) -> list[dict[str, Any]]:
    """The summary of each stored study, the newest last, as `eegnas studies --json` prints them."""
    return [study.summary() for study in stored.read_studies(db, storage)]


class Study:
    """A search's trials, and the tested models of its front. `search` and `load_study` give one."""

    def __init__(self, study: stored.StoredStudy) -> None:
        self._study = study

    def __repr__(self) -> str:
        return (
            f"<Study {self.name!r}: {len(self._study.trials)} trials, {len(self._study.front)} on the front>"
        )

    def _repr_html_(self) -> str:
        """A notebook shows the front."""
        from eegnas.reporting.tables import front_table, html

        return html(front_table(self._study))

    @property
    def name(self) -> str:
        """What `load_study` and the commands know it by."""
        return self._study.name

    @property
    def front(self) -> list[dict[str, Any]]:
        """The models that no other beats on both score and cost, the best on validation first.

        Each is a dictionary with its `trial`, `params`, `latency_ms`, `validation` and `test` scores, and more.
        """
        return list(self.summary()["front"])

    @property
    def folds(self) -> list["Study"]:
        """The studies of a nested search's outer folds, but for those that were deleted. A plain search has none."""
        store, nested = self._study.store, self._study.info.nested
        names = {identity: name for name, identity in store.identities().items()}
        kept = [names[fold.identity] for fold in nested.folds if fold.identity in names] if nested else []
        return [Study(stored.StoredStudy(store, name)) for name in kept]

    def summary(self) -> dict[str, Any]:
        """The front, the baseline and the counts of trials, as `eegnas front --json` prints them."""
        return self._study.summary()

    def export(
        self,
        out: str | Path | None = None,
        *,
        pick: str | int = "best",
        format: str | None = None,
        max_latency: str | float | None = None,
        int8: bool = False,
        c_array: bool = False,
        data: Any = None,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write models of the front to files, check them against the trained ones, and give their paths.

        Args:
            out: A file, whose ending gives the format, or a folder.
            pick: `best`, `knee`, `fastest`, `all`, or a trial's number. Test scores play no part.
            format: `onnx`, `litert`, `keras` or `c`.
            max_latency: Pick among models this fast. A number is in milliseconds.
            int8: Quantise a LiteRT or C model.
            c_array: Also write a header for LiteRT Micro.
            data: For `int8`, the study's data if it has moved.
            overwrite: Replace a file that eegnas did not write.
        """
        from eegnas.exporting.from_study import export_study

        limit = None if max_latency is None else 1000 * parse_seconds(max_latency, "max_latency", bare="ms")
        return export_study(
            self._study,
            pick=pick,
            format=format,
            out=out,
            int8=int8,
            c_array=c_array,
            max_latency_ms=limit,
            data=data,
            overwrite=overwrite,
        )

    def report(self, out: str | Path | None = None, *, overwrite: bool = False) -> Path:
        """Write the HTML report, by default to `reports/<study>.html`."""
        from eegnas.reporting.pages.html_files import write_study_report

        return write_study_report(self._study, claim_page(out, STUDY_PAGE, "out", overwrite))

    def figures(self) -> dict[str, "Figure"]:
        """The report's Plotly figures, by name."""
        from eegnas.reporting.pages.html_files import study_figures

        return study_figures(self._study)

    def to_dataframe(self) -> "DataFrame":
        """A pandas table with a row for each trial: its state, choices, scores and costs."""
        from eegnas.reporting.tables import trials_frame

        return trials_frame(self._study)


class NestedStudy(Study):
    """What `search` gives with `nested`. Its front, exports and figures are those of the final search."""

    def summary(self) -> dict[str, Any]:
        """What `eegnas search --nested K --json` prints. The pooled result is under `nested`.

        Where the final search has no test part, that result is also the `test` of its best model.
        """
        summary, nested = super().summary(), self._study.info.nested
        assert nested
        if not self._study.info.parts["test"].examples:
            for best in summary["front"][:1]:
                best |= {"test": nested.scores.full_summary(), "events": summary["nested"]["events"]}
            if summary["baseline"]:
                summary["baseline"]["test"] = summary["nested"]["baseline"]
        return summary
