"""`eegnas describe`."""

from typing import Any

from eegnas.cli import options
from eegnas.cli.data_options import Data, data_flags
from eegnas.cli.output import print_json, print_table


@data_flags()
def describe(
    arch: options.Arch,
    space: options.ArchSpace = None,
    length: options.Length = None,
    data: Data = None,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """Show an architecture's layers, parameters and MACs, without training it."""
    from eegnas.api.inputs import choose, fit_to_data

    model = fit_to_data(choose(arch, space, db, storage), data, length, **reading)
    if as_json:
        print_json(model.description())
        return
    is_ensemble = bool(model.trial_weights)
    print(f"An ensemble of {len(model.trial_weights)} trials" if is_ensemble else model)
    print(f"Input: {model.problem.channels} x {model.input_samples:,} samples ({model.window_s:.3g} s)")
    table = []
    for title, part in model.diagrams:
        if is_ensemble:
            table.append([title, "", "", ""])
        for row in part.layer_summaries():
            layer = f"  {row.layer}" if is_ensemble else str(row.layer)
            table.append([layer, " x ".join(map(str, row.shape)), f"{row.params:,}", f"{row.macs:,}"])
    total = "total" if model.segments == 1 else f"total, over {model.segments} segments"
    print_table(
        ["layer", "output", "params", "MACs"], [*table, [total, "", f"{model.params:,}", f"{model.macs:,}"]]
    )
