"""The page of a search."""

from dataclasses import replace
from typing import Literal

from eegnas.data.inspect.summary import Inspection
from eegnas.data.splitting.amount import describe_amount
from eegnas.exporting import target
from eegnas.reporting.charts.data import data_section
from eegnas.reporting.charts.electrodes import electrodes_section
from eegnas.reporting.charts.front import front_chart
from eegnas.reporting.charts.predictions import course_sections, prediction_parts
from eegnas.reporting.charts.search import search_charts
from eegnas.reporting.charts.training import folds_chart, learning_chart
from eegnas.reporting.checks import check_sections
from eegnas.reporting.events import events_chart, front_events_table
from eegnas.reporting.findings import at_each_level, baseline_sentence, results_table, score_cards
from eegnas.reporting.methods.of_a_search import search_methods
from eegnas.reporting.page_parts import Card, Page, PagePart, Section, diagrams
from eegnas.reporting.pages.explanation import explanation_section
from eegnas.reporting.pages.nested import nested_answer, nested_section
from eegnas.reporting.tables import corrected_sentence, front_notes, front_table, luck_sentence
from eegnas.reporting.targets.view import ScoredPart
from eegnas.study.cautions import search_cautions
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy
from eegnas.units import format_bytes

_MOST_IN_FULL = 40


def study_page(study: StoredStudy) -> Page:
    info, seen = study.info, Inspection.model_validate(study.info.inspection)
    counts = ", ".join(f"{count:,} {state}" for state, count in study.counts.items() if count)
    step = max(1, -(-len(study.front) // _MOST_IN_FULL))
    parts: list[PagePart] = [front_chart(study)]
    if study.front:
        parts.append(replace(front_table(study), notes=front_notes(study)[:_MOST_IN_FULL]))
    parts += filter(None, [front_events_table(study)])
    thinned = (
        [
            f"The front has {len(study.front):,} models. Each has its results here, and one in {step} its charts."
        ]
        if step > 1
        else []
    )
    sections = []
    if info.nested:
        sections += [
            nested_section(study, info.nested),
            *check_sections(info.nested.scores),
            *course_sections(study.nested_courses(), info.data, "the outer folds' models"),
        ]
    elif study.front:
        sections += check_sections(study.front[0].final.test)
    sections += [
        Section("The front", parts, thinned),
        *(_details(study, trial, in_full=place % step == 0) for place, trial in enumerate(study.front)),
    ]
    for best in study.front[:1]:
        sections += course_sections(study.test_courses(best), info.data, f"trial {best.number}", best.margins)
        if not info.data.per_subject:
            sections.append(explanation_section(study.explanation, f"What trial {best.number} uses"))
    sections += [
        *([electrodes_section(info)] if info.electrodes else []),
        Section("What mattered", search_charts(study)),
        data_section(seen, study.class_samples()),
        search_methods(study),
    ]
    return Page(
        title=study.name,
        subtitle=f"A search of the space {info.space}, on the data {info.data.name}. Trials: {counts or 'none yet'}.",
        answer=[*_answer(study), *(f"Advice: {advice.text}" for advice in study.advice)],
        sections=sections,
        cards=_cards(study, study.front[0]) if study.front else (),
        command=export_command(study, study.front[0]) if study.front else None,
        warnings=search_cautions(study, *study.front),
    )


def export_command(study: StoredStudy, trial: Trial) -> str:
    return target.export_command(study, trial, "model.c" if study.info.settings.on_device else "model.onnx")


def _cards(study: StoredStudy, best: Trial) -> list[Card]:
    """A nested score is of no one model, so the others say whose they are."""
    model, nested = best.built, study.info.nested
    test, which, whose = best.final.test, "test ", ""
    if nested:
        test, which, whose = nested.scores, "nested ", f" of trial {best.number}"
    speed = (f"Latency{whose}", f"{best.latency_ms:.3g} ms", "one example, one thread")
    if cost := best.device:
        room = f"{format_bytes(cost.flash_bytes)} of flash, {format_bytes(cost.ram_bytes)} of RAM"
        speed = (f"Instructions a second{whose}", f"{cost.instructions_per_second:,}", room)
    return [
        *(score_cards(test, which) if test else [("Test score", study.untested, "")]),
        speed,
        (f"Parameters{whose}", f"{model.params:,}", f"{model.macs:,} MACs"),
        ("Window", f"{model.window_s:.3g} s", f"{model.problem.channels} by {model.input_samples:,} samples"),
    ]


def _answer(study: StoredStudy) -> list[str]:
    if not study.front:
        return ["No trial has a model to take yet."]
    best, baseline, metric = study.front[0], study.info.baseline, study.info.settings.metric
    take = f"Take trial {best.number}, {best.built.short_name}"
    take += ", from the final search." if study.info.nested else "."
    lines = [f"{take} Its {metric.label} per example is {metric.show(best.value)} on validation."]
    if corrected := corrected_sentence(study):
        lines[0] += f" {corrected}"
    if amount := study.info.settings.calibrate:
        lines[0] += (
            f" Every score is after calibrating on {describe_amount(amount, bool(study.info.data.classes))}, "
            "so run `eegnas calibrate` on the exported model."
        )
    if luck := luck_sentence(study):
        lines[0] += f" {luck}"
    if study.info.nested:
        return [*nested_answer(study.info.nested), *lines]
    if baseline:
        tested = f" On test it scores {at_each_level(baseline.test)}." if baseline.test else ""
        lines.append(
            f"The baseline, {baseline.name}, scores {baseline.validation.metric.alone} per example on "
            f"validation.{tested}"
        )
    if best.final.test and (verdict := baseline_sentence(best.final.test, f"trial {best.number}")):
        lines[-1] += f" {verdict}"
    return lines


def _details(study: StoredStudy, trial: Trial, in_full: bool) -> Section:
    last, test = trial.result, trial.final.test
    lines = [
        f"Validation {last.validation}; test: {test or study.untested}; {trial.slowness_in_words}. "
        f"To export it: {export_command(study, trial)}"
    ]
    if trial.final.detector:
        lines.append(f"Its detector: {trial.final.detector}.")
    part: Literal["test", "validation"] = "test" if test else "validation"
    parts = diagrams(trial.built)
    if in_full:
        _, y, outputs = study.predictions(trial, part)
        details, metric = study.prediction_details(trial) if test else None, study.info.settings.metric
        scores = test or last.validation
        parts += [events_chart(trial.final.events)] if trial.final.events else []
        parts += prediction_parts(
            ScoredPart(study.info.data, f"the {part} part", scores, y, outputs, details, trial.margins)
        )
        parts += [
            learning_chart(trial.curve, trial.gates, metric, "On the first validation fold."),
            folds_chart({"validation": last.folds}, metric),
        ]
    else:
        parts.append(results_table(test or last.validation, f"On the {part} part"))
    return Section(f"Trial {trial.number}", parts, lines, trial.number)
