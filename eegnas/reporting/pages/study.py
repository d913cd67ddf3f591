"""The page of a search."""

from dataclasses import replace
from typing import Literal

from eegnas.data.inspect.summary import Inspection
from eegnas.exporting import target
from eegnas.reporting.charts.data import data_section
from eegnas.reporting.charts.electrodes import electrodes_section
from eegnas.reporting.charts.front import front_chart
from eegnas.reporting.charts.model import folds_chart, learning_chart, prediction_parts
from eegnas.reporting.charts.search import search_charts
from eegnas.reporting.charts.stages import stages_sections
from eegnas.reporting.events import events_chart, front_events_table
from eegnas.reporting.findings import baseline_sentence, person_cards
from eegnas.reporting.page_parts import Page, PagePart, Section, diagrams
from eegnas.reporting.pages.explanation import explanation_section
from eegnas.reporting.pages.methods import study_methods
from eegnas.reporting.pages.nested import nested_answer, nested_section
from eegnas.reporting.tables import front_notes, front_table
from eegnas.study.cautions import search_cautions
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy
from eegnas.units import counted, format_bytes

_MOST_DETAILS = 40


def study_page(study: StoredStudy) -> Page:
    info, seen = study.info, Inspection.model_validate(study.info.inspection)
    counts = ", ".join(f"{count:,} {state}" for state, count in study.counts.items() if count)
    step = max(1, -(-len(study.front) // _MOST_DETAILS))
    parts: list[PagePart] = [front_chart(study)]
    if study.front:
        parts.append(replace(front_table(study), notes=front_notes(study)[:_MOST_DETAILS]))
    parts += filter(None, [front_events_table(study)])
    thinned = (
        [f"The front has {len(study.front):,} models. One in {step} has its details here."]
        if step > 1
        else []
    )
    sections = [
        *([nested_section(study, info.nested)] if info.nested else []),
        *(stages_sections(study.nested_courses(), info.data) if info.nested else []),
        Section("The front", parts, thinned),
        *(_details(study, trial) for trial in study.front[::step]),
        *(
            explanation_section(study.explanation, f"What trial {best.number} uses")
            for best in study.front[:1]
        ),
        *([electrodes_section(info)] if info.electrodes else []),
        Section("What mattered", search_charts(study)),
        data_section(seen, study.class_samples()),
        Section("How to repeat it", paragraphs=study_methods(study)),
    ]
    return Page(
        title=study.name,
        subtitle=f"A search of {info.space} on {info.data.name}. Trials: {counts or 'none yet'}.",
        answer=_answer(study),
        sections=sections,
        cards=_cards(study, study.front[0]) if study.front else (),
        command=export_command(study, study.front[0]) if study.front else None,
        warnings=search_cautions(study, *study.front),
    )


def export_command(study: StoredStudy, trial: Trial) -> str:
    return target.export_command(study, trial, "model.c" if study.info.settings.on_device else "model.onnx")


def _cards(study: StoredStudy, best: Trial) -> list[tuple[str, str, str]]:
    a, nested = best.built, study.info.nested
    test, which = (nested.scores, "Nested") if nested else (best.final.test, "Test")
    score = ("Test score", study.untested, "")
    if test:
        remark = f"95 % interval {test.metric.bounds}, on {counted(test.groups, 'group')}"
        score = (f"{which} {test.metric.kind.label}", test.metric.alone, remark)
    speed = ("Latency", f"{best.latency_ms:.3g} ms", "one example, one thread")
    if cost := best.device:
        room = f"{format_bytes(cost.flash_bytes)} of flash, {format_bytes(cost.ram_bytes)} of RAM"
        speed = ("Instructions a second", f"{cost.instructions_per_second:,}", room)
    return [
        *(person_cards(test, f"{which} ") if test else ()),
        score,
        speed,
        ("Parameters", f"{a.params:,}", f"{a.macs:,} MACs"),
        ("Window", f"{a.window_s:.3g} s", f"{a.problem.channels} by {a.input_samples:,} samples"),
    ]


def _answer(study: StoredStudy) -> list[str]:
    if not study.front:
        return ["No trial has a model to take yet."]
    best, baseline = study.front[0], study.info.baseline
    share = best.result.validation.metric.alone
    lines = [f"Take trial {best.number}, {best.built.short_name}. It is the best on validation, at {share}."]
    if (corrected := study.corrected_validation) is not None:
        lines[0] += (
            f" Corrected for the luck of winning, that is {study.info.settings.metric.show(corrected)}."
        )
    if baseline:
        tested = f" and {baseline.test} on test" if baseline.test else ""
        lines.append(
            f"The baseline, {baseline.name}, scores {baseline.validation.metric.alone} on validation{tested}."
        )
    if best.final.test and (verdict := baseline_sentence(best.final.test, "this model")):
        lines[-1] += f" {verdict}"
    return [nested_answer(study.info.nested), *lines] if study.info.nested else lines


def _details(study: StoredStudy, trial: Trial) -> Section:
    last, test = trial.result, trial.final.test
    part: Literal["test", "validation"] = "test" if test else "validation"
    _, y, probabilities = study.predictions(trial, part)
    details = study.prediction_details(trial) if test else None
    scored = prediction_parts(
        study.info.data, f"the {part} part", test or last.validation, y, probabilities, details
    )
    parts: list[PagePart] = [
        *diagrams(trial.built),
        *([events_chart(trial.final.events)] if trial.final.events else []),
        *scored,
        learning_chart(trial.curve, trial.gates, "On the first validation fold."),
        folds_chart({"validation": last.folds}, study.info.settings.metric),
    ]
    summary = (
        f"Validation {last.validation}; test: {test or study.untested}; {trial.slowness_in_words}. "
        f"To export it: {export_command(study, trial)}"
    )
    detector = [f"Its detector: {trial.final.detector}."] if trial.final.detector else []
    return Section(f"Trial {trial.number}", parts, [summary, *detector], trial.number)
