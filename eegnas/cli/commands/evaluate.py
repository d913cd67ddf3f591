"""`eegnas evaluate`."""

from typing import Annotated, Any, Literal

from typer import Option

from eegnas.cli import options
from eegnas.cli.data_options import Data, data_flags, run_flags
from eegnas.cli.score_tables import show_evaluation
from eegnas.evaluation.options import EvaluateOptions


@data_flags()
@run_flags(
    EvaluateOptions,
    space=options.ArchSpace,
    folds=Annotated[
        str | None, Option(metavar="K|subjects", help="By default 10, or the test part that the data names.")
    ],
    repeats=Annotated[int, Option(min=1, max=1000, help="Run it so many times, with other folds and seeds.")],
    epochs=Annotated[int | None, Option(min=1, help="By default those of the space's last stage.")],
    length=options.Length,
    split=Annotated[
        Literal["grouped", "random"],
        Option(help="grouped keeps related examples together; random is the papers' way, and leaks."),
    ],
    report=options.Report,
)
def evaluate(arch: options.Arch, data: Data = None, as_json: options.Json = False, **given: Any) -> None:
    """Cross-validate one architecture."""
    from eegnas.api.evaluating import cross_validate

    evaluation, dataset, page = cross_validate(arch, data, given)
    show_evaluation(evaluation, dataset, as_json, page)
