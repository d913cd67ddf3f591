"""What optuna-dashboard shows beyond Optuna's own records: notes, learning curves and models to download.

Its public functions take only running trials, and read every attribute of the study at each call. So trials'
notes and files are entered under its storage keys here, and pyproject.toml bounds its version.
"""

import json
import uuid
from collections.abc import Sequence
from pathlib import Path

import optuna

from eegnas.exporting.description import described_onnx
from eegnas.files import write_file
from eegnas.metrics.metric import Metric
from eegnas.models.fitted import CurvePoint
from eegnas.reporting.charts.front import front_chart
from eegnas.reporting.dashboard.notes import Place, attributes_under, write_note
from eegnas.reporting.page_parts import BLUE, GREY, INK, Table
from eegnas.reporting.pages.study import export_command
from eegnas.reporting.tables import front_table, markdown
from eegnas.searching.driver.run import StudyHooks
from eegnas.study.cautions import search_cautions
from eegnas.study.records import Trial
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.stored_study import StoredStudy
from eegnas.text import markdown_safe
from eegnas.units import percent

_CURVE = "learning-curve.svg"
_TWO_LATENCIES = (
    "The objective latency_ms differs: it was measured during the search, beside the training, and is made equal "
    "for trials that timing cannot tell apart."
)


class DashboardExtras(StudyHooks):
    def started(self, writer: StudyWriter) -> None:
        _note_study(writer.read())

    def ending(self, writer: StudyWriter, trial: Trial) -> None:
        _note_trial(writer, trial)
        _attach_curve(writer, trial)

    def finished(self, writer: StudyWriter) -> None:
        show_study(writer.read())


def show_study(study: StoredStudy) -> None:
    """Bring it all up to date, after a search or a rename."""
    from optuna_dashboard import save_plotly_graph_object
    from plotly.graph_objects import Figure

    _note_study(study)
    if not attributes_under(study, "dashboard:artifacts:"):  # Plain optuna-dashboard's Rename drops them.
        for trial in study.trials:
            _attach_curve(study, trial)
    for trial in study.trials:
        if trial in study.front:
            _note_trial(study, trial, f"On the front. To export it: {export_command(study, trial)}")
            if not study.info.data.per_subject:
                model = described_onnx(study, trial)
                _attach(study, trial, _model_name(trial), "application/octet-stream", model)
        elif trial.final.latency_ms:  # It was on the front of an earlier run.
            _note_trial(study, trial)
    if plot := front_chart(study).figure:
        theirs = optuna.load_study(study_name=study.name, storage=study.store.storage)
        save_plotly_graph_object(theirs, Figure(plot), graph_object_id="front")


def artifact_ids(study: StoredStudy) -> set[str]:
    """Of every file that eegnas may have made for the study, whether or not the dashboard still lists it."""
    names = {_CURVE, *map(_model_name, study.trials)}
    listed = filter(None, map(json.loads, attributes_under(study, "dashboard:artifacts:").values()))
    return {meta["artifact_id"] for meta in listed if meta["filename"] in names} | {
        _artifact_id(study, trial, name) for trial in study.trials for name in (_CURVE, _model_name(trial))
    }


def _note_study(study: StoredStudy) -> None:
    info = study.info
    lines = [
        markdown_safe(f"A search of {info.space} on {info.data.name}. Split: {info.split}."),
        _first_objective(info.settings.metric),
        markdown_safe(f"The table gives each latency on the quiet machine. {_TWO_LATENCIES}"),
        markdown(front_table(study)) if study.front else "The front is listed here when the search ends.",
        "\n".join(f"- {markdown_safe(warning)}" for warning in search_cautions(study, *study.front)),
    ]
    if info.nested:
        lines.insert(1, markdown_safe(f"Nested: {info.nested.scores}. {info.nested.caption}"))
    write_note(study, None, "\n\n".join(lines))


def _first_objective(metric: Metric) -> str:
    what = metric.label
    if metric.lower_is_better:
        what = f"the share of a guess's error ({metric.show_score(0)}) that the model removes"
    return (
        f"The first objective is {what} on validation. A trace of the loss is subtracted, to break ties. A trial "
        "whose lead over the broad ensemble is no more than luck would explain is ranked just behind it."
    )


def _note_trial(place: Place, trial: Trial, *more: str) -> None:
    facts: list[object] = [
        *_architecture_lines(trial),
        trial.reason and f"{trial.state.capitalize()}: {trial.reason}.",
    ]
    facts += [
        trial.validation and f"Validation: {trial.validation.metric.kind.label} {trial.validation}",
        trial.final.test and f"Test: {trial.final.test}",
        trial.final.latency_ms
        and f"Latency on the quiet machine: {trial.final.latency_ms:.3g} ms. {_TWO_LATENCIES}",
    ]
    lines = [markdown_safe(fact) for fact in (*facts, *more) if fact]
    if seen := [point for point in trial.curve if point.held_out_loss is not None]:
        lines.append(markdown(_curve_table(seen)))
    write_note(place, trial, "\n\n".join(lines))


def _curve_table(seen: Sequence[CurvePoint]) -> Table:
    columns: dict[str, list[object]] = {
        "epoch": [point.epoch for point in seen],
        "training loss": [f"{point.loss:.3g}" for point in seen],
        "validation loss": [f"{point.held_out_loss:.3g}" for point in seen],
    }
    if seen[-1].held_out_accuracy is not None:
        columns["balanced accuracy"] = [percent(point.held_out_accuracy) for point in seen]
    rows = list(zip(*columns.values(), strict=True))
    return Table("The learning curve of the first fold", list(columns), rows, left=())


def _architecture_lines(trial: Trial) -> list[str]:
    if not trial.architecture or not trial.built.trial_weights:
        return [str(trial.architecture or "")]
    members = [f"{title}: {model}" for title, model in trial.built.diagrams]
    return [f"It is {trial.built.in_words}.", *members]


def _model_name(trial: Trial) -> str:
    return f"trial-{trial.number}.onnx"


def _artifact_id(place: Place, trial: Trial, name: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, f"{place.identity}/{trial.number}/{name}"))


def _attach_curve(place: Place, trial: Trial) -> None:
    if len(trial.curve) > 1:
        _attach(place, trial, _CURVE, "image/svg+xml", _curve_svg(trial).encode())


def _attach(place: Place, trial: Trial, name: str, mimetype: str, content: bytes) -> None:
    """It takes the place of the trial's file of that name."""
    storage, study_id = place.store.storage, place.study_id
    prefix = f"dashboard:artifacts:{storage.get_trial_id_from_study_id_trial_number(study_id, trial.number)}:"
    listed = filter(None, map(json.loads, attributes_under(place, prefix).values()))
    earlier = (meta["artifact_id"] for meta in listed if meta["filename"] == name)
    key = next(earlier, _artifact_id(place, trial, name))
    # Studies share the artifacts' folder, so only in a study's own can a resume clear up after a kill.
    write_file(place.store.artifacts / Path(key).name, content, scratch_in=place.folder.path)
    meta = {"artifact_id": key, "filename": name, "mimetype": mimetype, "encoding": None}
    storage.set_study_system_attr(study_id, prefix + key, json.dumps(meta))


def _validation_curve(seen: Sequence[CurvePoint]) -> tuple[list[tuple[int, float]], str]:
    """Heights from 0 to 1, and what they are. A number has no accuracy, and its loss is its error."""
    if seen and seen[-1].held_out_accuracy is not None:
        legend = f"validation accuracy, 0 to 100 %; ends at {percent(seen[-1].held_out_accuracy)}"
        return [(point.epoch, point.held_out_accuracy or 0) for point in seen], legend
    highest = max((point.held_out_loss or 0 for point in seen), default=0) or 1
    heights = [(point.epoch, (point.held_out_loss or 0) / highest) for point in seen]
    return heights, f"validation error, 0 to {highest:.3g}"


def _curve_svg(trial: Trial) -> str:
    """Drawn here, because Plotly needs a browser to make a picture."""
    curve = trial.curve
    last, highest = curve[-1].epoch, max(point.loss for point in curve) or 1

    def line(points: Sequence[tuple[float, float]], colour: str, dash: str = "none") -> str:
        path = " ".join(f"{40 + 300 * epoch / last:.1f},{210 - 160 * height:.1f}" for epoch, height in points)
        return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dash}"/>'

    def text(x: int, y: int, words: str, colour: str = INK) -> str:
        return f'<text x="{x}" y="{y}" fill="{colour}">{words}</text>'

    heights, legend = _validation_curve([point for point in curve if point.held_out_loss is not None])
    parts = [
        '<rect width="380" height="240" fill="white"/>',
        line([(0, 1), (0, 0), (last, 0)], INK),
        *(line([(epoch, 0), (epoch, 1)], GREY, "2 3") for epoch in trial.gates),
        line([(point.epoch, point.loss / highest) for point in curve], GREY),
        line(heights * (1 + (len(heights) == 1)), BLUE),
        text(40, 22, legend, BLUE),
        text(40, 38, f"training loss, 0 to {highest:.2g}", "#616e7c"),
        text(40, 228, f"epochs, 0 to {last}"),
    ]
    look = 'width="380" height="240" font-family="sans-serif" font-size="13" stroke-linecap="round"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 380 240" {look}>{"".join(parts)}</svg>'
