"""`eegnas calibrate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegnas.cli.data_options import data_flags
from eegnas.cli.model_options import ClassMap, FileRate, LabelledData, Missing, ModelFile, StandIns
from eegnas.cli.options import Json, Overwrite
from eegnas.cli.output import note, print_json
from eegnas.data.options import OPEN_FOR_A_MODEL
from eegnas.text import wrapped


@data_flags(OPEN_FOR_A_MODEL)
def calibrate(
    model: ModelFile,
    data: LabelledData,
    out: Annotated[Path, Option("--out", metavar="FILE", help="The new model. It ends in .onnx or .c.")],
    class_map: ClassMap = None,
    sfreq: FileRate = None,
    channels: StandIns = None,
    missing: Missing = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Fit an exported model to one person, from a few labelled examples."""
    from eegnas.api.running.calibrating import calibrate_to_file, summary
    from eegnas.api.running.models import load_model

    reading |= {"sfreq": sfreq, "channels": channels}
    done = calibrate_to_file(load_model(model), data, out, class_map, missing, overwrite, reading)
    for line in (*(f"Note: {text}" for text in done.notes), *(f"Warning: {text}" for text in done.warnings)):
        note(line)
    if as_json:
        print_json(summary(done, out))
    else:
        print(*map(wrapped, done.sentences()), f"Wrote {out}, and its card.", sep="\n")
