"""What optuna-dashboard shows beyond Optuna's own records: notes, learning curves and models to download.

Its public functions take only running trials, and read every attribute of the study at each call. So trials'
notes and files are entered under its storage keys here, and pyproject.toml bounds its version.
"""

import json
import uuid
from collections.abc import Sequence

from eegnas.export.description import described_onnx
from eegnas.files import write_file
from eegnas.models.fitted import CurvePoint
from eegnas.report.charts.front import front_chart
from eegnas.report.page_parts import BLUE, GREY, INK, Table
from eegnas.report.pages.study import export_command, study_warnings
from eegnas.report.tables import front_table, markdown
from eegnas.searching.driver.run import StudyHooks
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy
from eegnas.study.writer import StudyWriter
from eegnas.text import markdown_safe
from eegnas.units import percent

_NOTE_CHUNK = 2045
_TWO_LATENCIES = (
    "The objective latency_ms differs: it was measured during the search, beside the training, and is made equal "
    "for trials that timing cannot tell apart."
)


class DashboardExtras(StudyHooks):
    def started(self, writer: StudyWriter) -> None:
        _note_study(writer, writer.read())

    def ending(self, writer: StudyWriter, trial: Trial) -> None:
        _note_trial(writer, trial)
        if len(trial.curve) > 1:
            _attach(writer, trial, "learning-curve.svg", "image/svg+xml", _curve_svg(trial).encode())

    def finished(self, writer: StudyWriter) -> None:
        from optuna_dashboard import save_plotly_graph_object
        from plotly.graph_objects import Figure

        study = writer.read()
        _note_study(writer, study)
        for trial in study.front:
            _note_trial(writer, trial, f"On the front. To export it: {export_command(study, trial)}")
            _attach(
                writer,
                trial,
                f"trial-{trial.number}.onnx",
                "application/octet-stream",
                described_onnx(study, trial),
            )
        if plot := front_chart(study).figure:
            save_plotly_graph_object(writer.optuna, Figure(plot), graph_object_id="front")


def _note_study(writer: StudyWriter, study: StoredStudy) -> None:
    from optuna_dashboard import save_note

    info = study.info
    lines = [
        markdown_safe(f"A search of {info.space} on {info.data.name}. Split: {info.split}."),
        "The first objective is on validation, less a trace of log-loss that breaks ties.",
        markdown_safe(f"The table gives each latency on the quiet machine. {_TWO_LATENCIES}"),
        markdown(front_table(study)) if study.front else "The front is listed here when the search ends.",
        "\n".join(f"- {markdown_safe(warning)}" for warning in study_warnings(study)),
    ]
    save_note(writer.optuna, "\n\n".join(lines))


def _note_trial(writer: StudyWriter, trial: Trial, *more: str) -> None:
    facts: list[object] = [
        trial.architecture,
        trial.reason and f"{trial.state.capitalize()}: {trial.reason}.",
    ]
    facts += [
        trial.validation and f"Validation: {trial.validation}",
        trial.final.test and f"Test: {trial.final.test}",
        trial.final.latency_ms
        and f"Latency on the quiet machine: {trial.final.latency_ms:.3g} ms. {_TWO_LATENCIES}",
    ]
    lines = [markdown_safe(fact) for fact in (*facts, *more) if fact]
    rows = [
        [point.epoch, f"{point.loss:.3g}", f"{point.held_out_loss:.3g}", percent(point.held_out_accuracy)]
        for point in trial.curve
        if point.held_out_accuracy is not None
    ]
    if rows:
        header = ["epoch", "training loss", "validation loss", "balanced accuracy"]
        lines.append(markdown(Table("The learning curve of the first fold", header, rows, left=())))
    # A trial's note only ever grows, so no stale chunk is left behind.
    body, prefix = "\n\n".join(lines), f"dashboard:{writer.trial_id(trial)}:note"
    for index, start in enumerate(range(0, len(body), _NOTE_CHUNK)):
        _set(writer, f"{prefix}_str:{index}", body[start : start + _NOTE_CHUNK])
    _set(writer, f"{prefix}_ver", 1)


def _set(writer: StudyWriter, key: str, value: str | int) -> None:
    writer.store.storage.set_study_system_attr(writer.study_id, key, value)


def _attach(writer: StudyWriter, trial: Trial, name: str, mimetype: str, content: bytes) -> None:
    key = str(uuid.uuid5(uuid.NAMESPACE_URL, f"{writer.info.name}/{trial.number}/{name}"))
    # Studies share the artifacts' folder, so only in a study's own can a resume clear up after a kill.
    write_file(writer.store.artifacts / key, content, scratch_in=writer.folder.path)
    meta = {"artifact_id": key, "filename": name, "mimetype": mimetype, "encoding": None}
    _set(writer, f"dashboard:artifacts:{writer.trial_id(trial)}:{key}", json.dumps(meta))


def _curve_svg(trial: Trial) -> str:
    """Drawn here, because Plotly needs a browser to make a picture."""
    curve = trial.curve
    last, highest = curve[-1].epoch, max(point.loss for point in curve) or 1

    def line(points: Sequence[tuple[float, float]], colour: str, dash: str = "none") -> str:
        path = " ".join(f"{40 + 300 * epoch / last:.1f},{210 - 160 * height:.1f}" for epoch, height in points)
        return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dash}"/>'

    def text(x: int, y: int, words: str, colour: str = INK) -> str:
        return f'<text x="{x}" y="{y}" fill="{colour}">{words}</text>'

    seen: list[CurvePoint] = [point for point in curve if point.held_out_accuracy is not None]
    parts = [
        '<rect width="380" height="240" fill="white"/>',
        line([(0, 1), (0, 0), (last, 0)], INK),
        *(line([(epoch, 0), (epoch, 1)], GREY, "2 3") for epoch in trial.gates),
        line([(point.epoch, point.loss / highest) for point in curve], GREY),
        line([(point.epoch, point.held_out_accuracy or 0) for point in seen] * (1 + (len(seen) == 1)), BLUE),
        text(
            40,
            22,
            f"validation accuracy, 0 to 100 %; ends at {percent(seen[-1].held_out_accuracy or 0)}",
            BLUE,
        ),
        text(40, 38, f"training loss, 0 to {highest:.2g}", "#616e7c"),
        text(40, 228, f"epochs, 0 to {last}"),
    ]
    look = 'width="380" height="240" font-family="sans-serif" font-size="13" stroke-linecap="round"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 380 240" {look}>{"".join(parts)}</svg>'
