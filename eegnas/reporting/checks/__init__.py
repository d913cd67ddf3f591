"""What a final score may carry beside itself. Each is a section of a page."""

from eegnas.metrics.scores import AnyScores
from eegnas.reporting.checks.calibration import calibration_section
from eegnas.reporting.checks.covariates import covariates_section
from eegnas.reporting.checks.per_subject import per_subject_section
from eegnas.reporting.page_parts import Section, Table
from eegnas.reporting.targets import view_of


def check_sections(scores: AnyScores | None) -> list[Section]:
    if scores is None:
        return []
    metric, sections = view_of(scores.target_kind).USUAL_METRIC, []
    if scores.per_subject:
        sections.append(per_subject_section(scores.per_subject, metric))
    if scores.calibration:
        sections.append(calibration_section(scores.calibration, scores.metric.kind))
    if scores.covariates:
        sections.append(covariates_section(scores.covariates, metric))
    return sections


def check_tables(scores: AnyScores) -> list[Table]:
    """The first table of each section, for the terminal."""
    return [
        next(part for part in section.parts if isinstance(part, Table)) for section in check_sections(scores)
    ]
