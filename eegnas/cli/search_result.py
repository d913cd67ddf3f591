"""What a search prints at its end. It fits one screen, and `eegnas front` has the rest."""

import sys
from typing import TYPE_CHECKING

from eegnas.cli.output import note, print_table, same_command_with
from eegnas.cli.score_tables import print_counts, print_events
from eegnas.cli.target_tables import TABLES
from eegnas.text import wrapped
from eegnas.units import counted

if TYPE_CHECKING:
    from eegnas.data.splitting.amount import Amount
    from eegnas.metrics.scores import AnyScores
    from eegnas.study.stored_study import StoredStudy

_MOST_MODELS = 5


def print_overview(study: "StoredStudy") -> None:
    """The cautions that the search began with are not said again."""
    from eegnas.reporting.tables import front_table, luck_sentence
    from eegnas.study.cautions import known_at_the_start, search_cautions

    print()
    print_counts(study)
    table, count = front_table(study), len(study.front)
    shown = sorted({round(k * (count - 1) / (_MOST_MODELS - 1)) for k in range(_MOST_MODELS) if count})
    if table.rows:
        print_table(table.header, [*(table.rows[k] for k in shown), *table.rows[count:]], table.left)
        some = f" These are {len(shown)} of the front's {count} models." if len(shown) < count else ""
        print(f"Scores are the {study.info.settings.metric.label} per example.{some}")
    if sentence := luck_sentence(study):
        print(wrapped(sentence))
    sys.stdout.flush()
    scores = _final_scores(study)
    said = [*known_at_the_start(study.info), scores and scores.weakness]
    for caution in search_cautions(study, *(study.front[k] for k in shown)):
        if caution not in said:
            note(f"Warning: {caution}")
    for advice in study.advice:
        note(f"Advice: {advice.text}")
        if advice.option:  # It is a new search, so it takes no name.
            replaced = [word for word in advice.option.split() if word.startswith("--")]
            note(f"  {same_command_with(advice.option, without=['--name', *replaced])}")


def _final_scores(study: "StoredStudy") -> "AnyScores | None":
    return (
        study.info.nested.scores if study.info.nested else study.front[0].final.test if study.front else None
    )


def print_answer(study: "StoredStudy") -> None:
    from eegnas.reporting.events import events_table

    if not study.front:
        return
    best, nested, amount = study.front[0], study.info.nested, study.info.settings.calibrate
    model = f"The best model is trial {best.number}, {best.built.short_name}."
    if events := nested.events if nested else best.final.events:
        print_events(events_table({"pooled" if nested else f"trial {best.number}": events}))
    print()
    if nested:
        tested = f"The same search, tested in {len(nested.folds)} folds that it never saw"
        _print_scores(f"{model} {tested}", nested.scores, "the procedure", amount)
        model = "That model"
    if best.final.test:
        _print_scores(f"{model} {'on' if nested else 'On'} the test part", best.final.test, "it", amount)
    elif not nested:
        print(wrapped(f"{model} It was not tested. On validation it has {best.result.validation}."))


def _print_scores(lead: str, scores: "AnyScores", subject: str, amount: "Amount | None") -> None:
    from eegnas.exporting.calibration_words import describe_curve
    from eegnas.reporting.findings import baseline_sentence
    from eegnas.reporting.wording import p_value

    print(wrapped(f"{lead} ({counted(scores.groups, 'group')}, 95 % intervals):"))
    chance = (scores.person_level or scores).against_chance
    lines = [
        *TABLES[scores.target_kind].headline(scores),
        chance and f"Against chance, {p_value(chance.p)}.",
        baseline_sentence(scores, subject),
        scores.weakness,
        describe_curve(scores.calibration, amount, scores.metric.kind)
        if scores.calibration and amount
        else None,
    ]
    for line in filter(None, lines):
        print(wrapped(f"  {line}", indent="  "))
