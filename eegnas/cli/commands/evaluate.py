"""`eegnas evaluate`."""

from typing import Annotated, Any

from typer import Option

from eegnas.cli import options
from eegnas.cli.data_options import Data, Split, data_flags
from eegnas.cli.score_tables import show_evaluation
from eegnas.outputs import SCORE_PAGE, claim_page


@data_flags()
def evaluate(
    arch: options.Arch,
    space: options.ArchSpace = None,
    data: Data = None,
    folds: Annotated[
        str | None, Option(metavar="K|subjects", help="By default 10, or the test part that the data names.")
    ] = None,
    repeats: Annotated[int, Option(min=1, max=1000, help="Each with other folds and seeds.")] = 1,
    epochs: Annotated[int | None, Option(min=1, help="By default those of the space's last stage.")] = None,
    length: options.Length = None,
    split: Split = "grouped",
    seed: options.Seed = 0,
    report: options.Report = None,
    predictions: options.Predictions = None,
    overwrite: options.Overwrite = False,
    workers: options.Workers = None,
    gpus_per_trial: options.Gpus = None,
    ray: options.RayAddress = None,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
    as_json: options.Json = False,
    **reading: Any,
) -> None:
    """Cross-validate one architecture."""
    from eegnas.api.evaluating import plan, run
    from eegnas.api.inputs import choose, read_data
    from eegnas.evaluation.predictions_file import claim_predictions
    from eegnas.workers.placement import Compute

    chosen = choose(arch, space, db, storage)
    page = claim_page(report, SCORE_PAGE, "--report", overwrite)
    dataset = read_data(data, chosen.load_arguments, **reading)
    table = claim_predictions(predictions, dataset, overwrite)
    experiment = plan(chosen, dataset, folds, repeats, epochs, length, split, seed)
    evaluation = run(chosen, experiment, Compute(workers, gpus_per_trial, ray))
    evaluation.write_predictions(table, dataset)
    show_evaluation(evaluation, experiment.dataset, as_json, page)
