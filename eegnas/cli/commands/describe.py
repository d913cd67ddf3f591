"""`eegnas describe`."""

from eegnas.cli import data_options as reading
from eegnas.cli import options
from eegnas.cli.output import print_json, print_table
from eegnas.errors import InputError


def describe(
    arch: options.Arch,
    space: options.ArchSpace = None,
    length: options.Length = None,
    data: reading.Data = None,
    sfreq: reading.Sfreq = None,
    channels: reading.Channels = None,
    window: reading.Window = None,
    first: reading.First = None,
    skip_bad: reading.SkipBad = False,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
    as_json: options.Json = False,
) -> None:
    """Show an architecture's layers, parameters and MACs, without training it."""
    given = {key: value for key, value in options.data_options(locals()).items() if value}
    from eegnas.api.inputs import choose, published_problem, read_data
    from eegnas.space.architecture import Baseline, Problem

    chosen, problem = choose(arch, space, db, storage), None
    if data is None and chosen.stored and not given:
        problem = chosen.stored.problem
    elif data is None and chosen.load_arguments:
        problem = published_problem(chosen.load_arguments | given)
    model = chosen.build(problem or Problem.of(read_data(data, chosen.load_arguments, **given)), length)
    if isinstance(model, Baseline):
        raise InputError(f"{arch} is a scikit-learn classifier, which has no layers. Use `eegnas evaluate`.")
    rows = model.layer_summaries()
    if as_json:
        print_json(
            {
                "architecture": str(model),
                "params": model.params,
                "macs": model.macs,
                "ram_bytes": model.ram_bytes,
                "window_s": model.window_s,
                "input": [model.problem.channels, model.input_samples],
                "layers": [{**row._asdict(), "layer": str(row.layer)} for row in rows],
                "recipe": model.recipe.model_dump(),
            }
        )
        return
    print(
        f"{model}\nInput: {model.problem.channels} x {model.input_samples:,} samples ({model.window_s:.3g} s)"
    )
    table = [[row.layer, " x ".join(map(str, row.shape)), f"{row.params:,}", f"{row.macs:,}"] for row in rows]
    total = "total" if model.input.segments == 1 else f"total, over {model.input.segments} segments"
    print_table(
        ["layer", "output", "params", "MACs"], [*table, [total, "", f"{model.params:,}", f"{model.macs:,}"]]
    )
