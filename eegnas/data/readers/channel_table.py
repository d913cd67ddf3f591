"""BIDS's `_channels.tsv`: the type of each channel, and which are bad."""

from dataclasses import replace
from pathlib import Path

from eegnas.data.readers.text.rows import read_rows
from eegnas.data.signal.channels import key
from eegnas.data.signal.signals import Signals

EEG_TYPES = ("eeg", "seeg", "ecog", "dbs")


def with_channel_table(signals: Signals, path: Path, name: str) -> Signals:
    rows = read_rows(path, name, {"name": (), "type": (), "status": ()}, ["name"]).rows
    listed = {key(row.cells["name"], on_the_scalp=False): row for row in rows}
    found = {
        place: row
        for place, label in enumerate(signals.labels)
        if (row := listed.get(key(label, on_the_scalp=False)))
    }
    kinds = {place: kind.lower() for place, row in found.items() if (kind := row.text("type"))}
    stated = frozenset(place for place, kind in kinds.items() if kind in EEG_TYPES)
    return replace(
        signals,
        stated=stated or signals.stated,
        unusable=(signals.unusable | kinds.keys()) - stated,
        bad=signals.bad
        | {place for place, row in found.items() if (row.text("status") or "").lower() == "bad"},
    )
