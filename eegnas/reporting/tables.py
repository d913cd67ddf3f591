"""Results as rows: the front in CSV, Markdown and LaTeX, all trials, and a reproduction's figures."""

import csv
import io
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Literal

from eegnas.evaluation.results import Comparison, Evaluation
from eegnas.metrics.scores import AnyScores
from eegnas.reporting.charts.electrodes import electrodes_sentence
from eegnas.reporting.page_parts import Table
from eegnas.reporting.targets import view_of
from eegnas.reporting.wording import joined
from eegnas.study.objectives import ahead_by_luck
from eegnas.study.records import Trial
from eegnas.study.stored_study import StoredStudy
from eegnas.text import latex_safe, markdown_safe, spreadsheet_safe
from eegnas.units import counted, format_bytes, percent

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_CHANGES = 4
COMPARISON_HEADER = ("", "published", "paper's split", "groups whole", "params", "latency", "what was run")


def front_table(study: StoredStudy, in_full: bool = False) -> Table:
    """With short names for the architectures, unless `in_full`."""
    info, test = study.info, study.info.parts["test"]
    costs = ["instructions/s", "flash", "RAM"] if info.settings.on_device else ["latency", "params"]
    rows: list[list[object]] = [
        [
            trial.number,
            trial.result.validation.metric.alone,
            trial.final.test or study.untested,
            *_cost_cells(trial),
            f"{trial.built.window_s:.3g} s",
            trial.built if in_full else trial.built.short_name,
        ]
        for trial in study.front
    ]
    if baseline := info.baseline:
        validation = baseline.validation.metric.alone
        rows.append(
            [
                "baseline",
                validation,
                baseline.test or study.untested,
                *[""] * (len(costs) + 1),
                baseline.name if in_full else "spectra and trees",
            ]
        )
    caption = f"Scores are {info.settings.metric.label} per example on {info.data.name}. Split: {info.split}."
    if test.examples:
        size = f"{test.examples:,} examples in {counted(test.groups, 'group')}"
        caption += f" The test part has {size}, and played no part in choosing the models."
    if info.nested:
        caption += f" The nested estimate of the procedure is {info.nested.scores}."
    for sentence in filter(None, [corrected_sentence(study), luck_sentence(study)]):
        caption += f" {sentence}"
    if baseline and baseline.folds:
        caption += (
            f" The baseline's validation covers the {counted(baseline.folds, 'fold')} that it had time for."
        )
    if info.extended_after_test:
        caption += " The study was extended after its test scores had been shown."
    if info.settings.on_device:
        caption += " Costs are those of the C file on a Cortex-M4, as the cost model gives them."
    if info.electrodes:
        caption += f" {electrodes_sentence(info)}"
    header = ["trial", "validation", "test [95 % interval]", *costs, "window", "architecture"]
    choices = [*(trial.number for trial in study.front), None]
    return Table(
        f'The front of "{study.name}"',
        header,
        rows,
        (0, len(header) - 1),
        caption,
        wide=True,
        choices=choices,
    )


def corrected_sentence(study: StoredStudy) -> str | None:
    if (corrected := study.corrected_validation) is None:
        return None
    shown = study.info.settings.metric.show(corrected)
    return f"Corrected for being the best of many trials, the best validation score is {shown}."


def luck_sentence(study: StoredStudy) -> str | None:
    if not (ahead := [str(trial.number) for trial in ahead_by_luck(study.front)]):
        return None
    who = f"Trial {ahead[0]} leads" if len(ahead) == 1 else f"The trials {joined(ahead)} lead"
    return f"{who} on validation by no more than luck would explain, so the broad ensemble is the best model."


def _cost_cells(trial: Trial) -> list[str]:
    if cost := trial.device:
        return [
            f"{cost.instructions_per_second:,}",
            format_bytes(cost.flash_bytes),
            format_bytes(cost.ram_bytes),
        ]
    return [f"{trial.latency_ms:.3g} ms", f"{trial.built.params:,}"]


def front_notes(study: StoredStudy) -> list[str]:
    """Each model in full, or as a change to a better one."""
    lines = []
    for place, trial in enumerate(study.front):
        alike = [better for better in study.front[:place] if better.built.family == trial.built.family]
        changes = {better.number: _changes(trial, better) for better in alike}
        same_layers = [better.number for better in alike if str(better.built) == str(trial.built)]
        nearest = min(same_layers or changes, key=lambda number: len(changes[number]), default=None)
        if (
            nearest is not None
            and changes[nearest]
            and (same_layers or len(changes[nearest]) <= _MOST_CHANGES)
        ):
            lines.append(f"Trial {trial.number}: as trial {nearest}, with {', '.join(changes[nearest])}")
        else:
            lines.append(f"Trial {trial.number}: {trial.built.in_words}")
    return lines


def _changes(trial: Trial, other: Trial) -> list[str]:
    return [
        f"{name} {value}"
        for name, value in trial.parameters.items()
        if (name, value) not in other.parameters.items()
    ]


def front_text(study: StoredStudy, format: Literal["csv", "markdown", "latex"]) -> str:
    if format == "csv":
        return _csv(study)
    table = front_table(study, in_full=True)
    return markdown(table) if format == "markdown" else _latex(table)


def _csv(study: StoredStudy) -> str:
    """Plain numbers, with scores as fractions."""
    fields = view_of(study.info.data.target.kind).CSV_KEYS
    keys = (*fields, "low", "high")

    def cells(scores: AnyScores | None) -> list[float | None]:
        return [*(getattr(scores, key) for key in fields), *scores.interval] if scores else [None] * len(keys)

    on_device = (
        ("instructions_per_second", "flash_bytes", "ram_bytes") if study.info.settings.on_device else ()
    )
    header = ["study", "data", "split", "trial", "architecture", "params", "macs", "latency_ms", "window_s"]
    rows: list[list[object]] = [
        [
            *header,
            *(f"{part}_{key}" for part in ("validation", "test") for key in keys),
            "metric",
            "validation_metric",
            "test_metric",
            *on_device,
        ]
    ]
    for trial in study.front:
        model, origin = trial.built, (study.name, study.info.data.name, study.info.split, trial.number)
        sizes = str(model), model.params, model.macs, trial.latency_ms, model.window_s
        aimed = (
            study.info.settings.metric.name,
            trial.value,
            trial.final.test and trial.final.test.metric.value,
        )
        rows.append(
            [
                *origin,
                *sizes,
                *cells(trial.validation),
                *cells(trial.final.test),
                *aimed,
                *(getattr(trial.device, key) for key in on_device),
            ]
        )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(spreadsheet_safe, row) for row in rows)
    return text.getvalue()


def html(table: Table) -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    rows = "".join(row(cells, "td") for cells in table.rows)
    caption = escape(f"{table.title}. {table.caption}")
    return f"<table><thead>{row(table.header, 'th')}</thead><tbody>{rows}</tbody></table><p>{caption}</p>"


def markdown(table: Table) -> str:
    rule = [":--" if column in table.left else "--:" for column in range(len(table.header))]
    header, *rows = ([markdown_safe(cell) for cell in row] for row in (table.header, *table.rows))
    lines = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
    return f"{lines}\n{markdown_safe(f'{table.title}. {table.caption}')}\n"


def _latex(table: Table) -> str:
    columns = "".join("l" if column in table.left else "r" for column in range(len(table.header)))
    header, *rows = (" & ".join(map(latex_safe, row)) + r" \\" for row in (table.header, *table.rows))
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{latex_safe(f'{table.title}. {table.caption}')}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def trials_frame(study: StoredStudy) -> "DataFrame":
    from pandas import DataFrame

    on_front, rows = {trial.number for trial in study.front}, []
    for trial in study.trials:
        model = None if trial.cause == "impossible" else trial.architecture
        rows.append(
            {
                "trial": trial.number,
                "state": trial.state,
                "front": trial.number in on_front,
                "architecture": trial.architecture and str(trial.architecture),
                "family": model and model.family,
                "params": model and model.params,
                "macs": model and model.macs,
                "window_s": model and model.window_s,
                "latency_ms": trial.latency_ms,
                "status": trial.status,
                "epochs": (trial.stages[-1].epochs or 0) if trial.stages else 0,
                "validation": trial.validation and trial.validation.metric.value,
                "test": trial.final.test and trial.final.test.metric.value,
                "seconds": sum(stage.seconds for stage in trial.stages),
                "proposed_by": trial.proposed_by,
                "reason": trial.reason,
                **{f"choice_{name}": value for name, value in trial.parameters.items()},
            }
        )
    return DataFrame(rows)


def comparison_cells(row: Comparison) -> list[str]:
    def accuracy(evaluation: Evaluation | None) -> str:
        if evaluation is None:
            return "-"
        low, high = evaluation.class_scores.accuracy_interval
        return f"{percent(evaluation.class_scores.accuracy, 2)} [{100 * low:.1f}, {100 * high:.1f}]"

    ours = row.random
    return [
        row.label,
        percent(row.published, 2),
        accuracy(ours),
        accuracy(row.grouped),
        f"{ours.params:,}" if ours and ours.params else "-",
        f"{ours.latency_ms:.3g} ms" if ours and ours.latency_ms else "-",
        row.schedule,
    ]
