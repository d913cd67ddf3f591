"""`load_data`: a path, a name or an object of MNE becomes a data set."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegnas.data.build.assemble import build
from eegnas.data.dataset import Dataset
from eegnas.data.fewer_channels import fingerprint_with, with_channels
from eegnas.data.options import KEEP_HUM, DataOptions, takes_data_options
from eegnas.data.recognition import recognise
from eegnas.data.signal.electrodes.choice import ChannelChoice
from eegnas.data.signal.preparation import Preparation
from eegnas.errors import InputError


@takes_data_options()
def load_data(data: str | Path | Any, **options: Any) -> Dataset:
    """Read, prepare and group labelled EEG. The result is cached.

    `data` is a folder, zip, manifest, table or recording; `bonn:B-D-E`, `uci`, `uci:binary` or `demo`; or MNE's
    `Raw` or `Epochs`, or a list of either.
    The options are the flags of `eegnas inspect`, written as there or as numbers and lists: `window="4s"` or
    `window=4`, `channels="C3,C4"` or `channels=["C3", "C4"]`, `events="T1=left"` or `events={"T1": "left"}`.
    """
    parsed = DataOptions.parse(**options)
    catalog, address = recognise(data, parsed)
    arguments = {"data": address, **parsed.changed()} if address else None
    return replace(build(catalog, parsed), load_arguments=arguments)


def as_stored(dataset: Dataset, fingerprint: str, stored: Preparation) -> Dataset | None:
    """The data prepared as a stored study had it, or None if this is other data.

    Where the user named no channels, window, notch or groups, the study's are used, even if the defaults now differ.
    """
    if dataset.has_fingerprint(fingerprint):
        return dataset
    if fingerprint == fingerprint_with(dataset, stored.channels):
        return with_channels(dataset, stored.channels)
    if not (given := dataset.load_arguments):
        return None
    now, differences = dataset.preparation, dict[str, Any]()
    if now.channels != stored.channels:
        differences["channels"] = stored.channels
    if now.samples != stored.samples:
        differences["window"] = stored.samples / stored.sfreq
    if now.notch != stored.notch:
        differences["notch"] = stored.notch or KEEP_HUM
    attempts = [differences | given] if differences.keys() - given.keys() else []
    if "group_by" not in given:  # The fingerprints of format 1 cover the groups.
        attempts.append(differences | given | {"group_by": "recording"})
    for arguments in attempts:
        with suppress(InputError):
            if (again := load_data(**arguments)).has_fingerprint(fingerprint):
                return again
    return None


def load_like(
    data: str | Path | Any,
    preparation: Preparation,
    epoch: tuple[float, float] | None = None,
    grouped: bool = True,
    **given: Any,
) -> Dataset:
    """Labelled data, prepared as a model's training data was. It may hold a single class.

    `epoch` is the seconds around a cue that the model takes. Data that is never split need not be `grouped`.
    `sfreq` is the rate of files that state none. `channels` and `missing` are as for `predict`.
    """
    choice = ChannelChoice.parse(
        preparation.channels, given.pop("channels", None), given.pop("missing", None)
    )
    options = replace(DataOptions.parse(**given), model_channels=choice)
    catalog = recognise(data, options)[0]
    dataset = build(replace(catalog, epoch=epoch or catalog.epoch), options, preparation, grouped)
    return replace(dataset, preparation=preparation)
