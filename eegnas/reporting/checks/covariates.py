"""Whether a covariate, such as the age or the sex, explains the score."""

from collections.abc import Mapping

from eegnas.data.covariates import LEVEL
from eegnas.metrics.metric import Metric
from eegnas.metrics.uncertainty.covariates import CovariateCheck, covariate_caution
from eegnas.reporting.page_parts import Section, Table
from eegnas.reporting.wording import joined, p_value, with_interval

METHOD = (
    "Each covariate was scored alone by a linear model on the same folds. Whether the model adds to it was tested "
    "by the generalised covariance measure (Shah and Peters, 2020), with groups as its units."
)


def _table(checks: Mapping[str, CovariateCheck], metric: Metric) -> Table:
    """`metric` is the usual one of this kind of target."""
    rows = [
        [
            name,
            "yes" if check.related else "not clearly",
            *(
                with_interval(value, None, metric)
                for value in (check.alone, check.within_strata, check.guessing_within_strata)
            ),
            f"{'yes' if check.p < LEVEL else 'cannot tell'}, {p_value(check.p)}",
        ]
        for name, check in checks.items()
    ]
    header = [
        "covariate",
        "goes with the label",
        "alone",
        "model in strata",
        "guess in strata",
        "model adds to it",
    ]
    caption = (
        f"Scores are the {metric.label} per example: of the covariate alone, and of the model and of guessing among "
        "people who are alike in it (its strata)."
    )
    return Table("Each covariate", header, rows, (0, 1), caption, wide=True)


def _verdict(checks: Mapping[str, CovariateCheck]) -> str:
    related = [name for name, check in checks.items() if check.related]
    if not related:
        return f"The label is not shown to go with {' or '.join(checks)}."
    return covariate_caution(checks) or (
        f"The label goes with {joined(related)}, but the model adds to what can be told from "
        f"{joined(list(checks))} ({p_value(checks[related[0]].p_given_all)})."
    )


def covariates_section(checks: Mapping[str, CovariateCheck], metric: Metric) -> Section:
    rows = [
        [
            f"{name} {stratum.name}",
            f"{stratum.groups:,}",
            *(with_interval(value, None, metric) for value in (stratum.score, stratum.guessing)),
        ]
        for name, check in checks.items()
        for stratum in check.strata
    ]
    strata = Table(
        "The model within each stratum",
        ["stratum", "groups", metric.label, "guessing"],
        rows,
        caption="A stratum has no score if it lacks a class, or all its labels are the same.",
    )
    return Section("Covariates", [_table(checks, metric), strata], [_verdict(checks)])
