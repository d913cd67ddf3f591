"""`eegnas evaluate`."""

from typing import Annotated, Any

from typer import Option

from eegnas.cli import options
from eegnas.cli.data_options import Data, Split, annotation_of, data_flags
from eegnas.cli.score_tables import show_evaluation
from eegnas.declared import takes_options
from eegnas.evaluation.options import OFFERED, EvaluateOptions

_FLAGS = {
    "space": options.ArchSpace,
    "folds": Annotated[
        str | None, Option(metavar="K|subjects", help="By default 10, or the test part that the data names.")
    ],
    "repeats": Annotated[int, Option(min=1, max=1000, help="Each with other folds and seeds.")],
    "epochs": Annotated[int | None, Option(min=1, help="By default those of the space's last stage.")],
    "length": options.Length,
    "split": Split,
    "seed": options.Seed,
    "report": options.Report,
    "predictions": options.Predictions,
    "overwrite": options.Overwrite,
    "workers": options.Workers,
    "gpus_per_trial": options.Gpus,
    "ray": options.RayAddress,
    "db": options.Db,
    "storage": options.Storage,
}


@data_flags()
@takes_options(
    EvaluateOptions, OFFERED, lambda name: _FLAGS.get(name) or annotation_of(EvaluateOptions, name)
)
def evaluate(arch: options.Arch, data: Data = None, as_json: options.Json = False, **given: Any) -> None:
    """Cross-validate one architecture."""
    from eegnas.api.evaluating import cross_validate

    evaluation, dataset, page = cross_validate(arch, data, given)
    show_evaluation(evaluation, dataset, as_json, page)
