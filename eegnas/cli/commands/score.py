"""`eegnas score`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from eegnas.cli.options import Json
from eegnas.cli.output import note, print_json, print_table
from eegnas.units import counted, format_seconds


def score(
    reference: Annotated[
        Path, Argument(metavar="REFERENCE", help="The true events: a TSV file or a folder.")
    ],
    found: Annotated[Path, Argument(metavar="FOUND", help="What a detector found, in the same form.")],
    duration: Annotated[
        str | None, Option(metavar="TIME", help="The length of a recording whose files state none.")
    ] = None,
    unpaired: Annotated[
        Literal["skip", "empty"] | None,
        Option(help="For a file that only one folder has: skip it, or take the absent one to be empty."),
    ] = None,
    include_training: Annotated[
        bool, Option("--include-training", help="Also score the recordings that the model was trained on.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Score found seizures against a reference, by SzCORE's rules."""
    from eegnas.api.events import scoring

    scores = scoring.score(
        reference, found, duration=duration, unpaired=unpaired, include_training=include_training
    )
    for warning in scores["warnings"]:
        note(warning)
    if as_json:
        print_json(scores)
        return
    kinds = [("event", scores["event"], ""), ("sample", scores["sample"], " s")]
    if scores["subjects"] > 1:
        kinds += [(f"{name}, pooled", scores["pooled"][name], unit) for name, _, unit in kinds]
    rows = [
        [
            name,
            *(_percent(values[key]) for key in ("sensitivity", "precision", "f1")),
            f"{values['false_alarms_per_day']:,.1f}{unit}",
            f"{values['hits']:,} of {values['reference']:,}{unit}",
        ]
        for name, values, unit in kinds
    ]
    print_table(["scoring", "sensitivity", "precision", "F1", "false alarms a day", "found"], rows)
    print(f"{counted(scores['recordings'], 'recording')}, {format_seconds(scores['seconds'])} in all.")
    if scores["subjects"] > 1:
        print(f"The first two rows are means over {scores['subjects']:,} subjects, as in SzCORE.")
    if scores["delay_s"] is not None:
        print(f"The median delay from a seizure's start to its event's is {scores['delay_s']:.1f} s.")


def _percent(share: float | None) -> str:
    return "n/a" if share is None else f"{100 * share:.1f} %"
