"""What a final score may carry beside itself. Each has a table, which the terminal prints too, and a section."""

from eegnas.metrics.scores import AnyScores
from eegnas.reporting.checks.calibration import calibration_section, calibration_table
from eegnas.reporting.checks.covariates import covariates_section, covariates_table
from eegnas.reporting.checks.per_subject import per_subject_section, per_subject_table
from eegnas.reporting.page_parts import Section, Table
from eegnas.reporting.targets import view_of


def check_tables(scores: AnyScores) -> list[Table]:
    metric, tables = view_of(scores.target_kind).USUAL_METRIC, []
    if scores.per_subject:
        tables.append(per_subject_table(scores.per_subject, metric))
    if scores.covariates:
        tables.append(covariates_table(scores.covariates, metric))
    if scores.calibration:
        tables.append(calibration_table(scores.calibration, scores.metric.kind))
    return tables


def check_sections(scores: AnyScores | None) -> list[Section]:
    if scores is None:
        return []
    metric, sections = view_of(scores.target_kind).USUAL_METRIC, []
    if scores.per_subject:
        sections.append(per_subject_section(scores.per_subject, metric))
    if scores.covariates:
        sections.append(covariates_section(scores.covariates, metric))
    if scores.calibration:
        sections.append(calibration_section(scores.calibration, scores.metric.kind))
    return sections
