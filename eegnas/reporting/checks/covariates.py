"""Whether a covariate, such as the age or the sex, explains the score."""

from collections.abc import Mapping

from eegnas.metrics.metric import Metric
from eegnas.metrics.uncertainty.covariates import CovariateCheck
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
            "yes" if check.related else "not shown",
            *(
                with_interval(value, None, metric)
                for value in (check.alone, check.within_strata, check.guessing_within_strata)
            ),
            p_value(check.p),
        ]
        for name, check in checks.items()
    ]
    header = [
        "covariate",
        "goes with the label",
        "alone",
        "the model within its strata",
        "guessing there",
        "the model adds to it",
    ]
    caption = f"Scores are the {metric.label} per example. A small p says that the model knows more than the covariate."
    return Table("Each covariate", header, rows, (0, 1), caption, wide=True)


def _verdict(checks: Mapping[str, CovariateCheck]) -> str:
    every, together = joined(list(checks)), p_value(next(iter(checks.values())).p_given_all)
    related = [name for name, check in checks.items() if check.related]
    if not related:
        return f"The label is not shown to go with {' or '.join(checks)}."
    if any(check.may_explain for check in checks.values()):
        outcome = f"and the model is not shown to add anything to {every} ({together}). Its score may come from that"
    else:
        outcome = f"but the model adds to what can be told from {every} ({together})"
    return f"The label goes with {joined(related)}, {outcome}."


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
