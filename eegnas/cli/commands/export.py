"""`eegnas export`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eegnas.cli.options import DEFAULT_DB, Db, Json, Overwrite, Storage, StudyName
from eegnas.cli.output import note, print_json, print_table
from eegnas.units import format_bytes, parse_seconds

if TYPE_CHECKING:
    from eegnas.exporting.from_study import Exported
    from eegnas.study.info import NestedResult


def export(
    study: StudyName = None,
    pick: Annotated[
        str, Option(metavar="best|knee|fastest|all|TRIAL", help="Chosen on validation.")
    ] = "best",
    format: Annotated[
        str | None,
        Option(metavar="onnx|litert|keras|c", help="By default the ending of --out, or else onnx."),
    ] = None,
    out: Annotated[Path | None, Option(metavar="PATH", help="A file or a folder. By default here.")] = None,
    max_latency: Annotated[
        str | None, Option(metavar="TIME", help="Pick among models this fast: 0.2ms.")
    ] = None,
    int8: Annotated[
        bool, Option("--int8", help="Quantise a LiteRT or C model, and compare it with float.")
    ] = False,
    c_array: Annotated[bool, Option("--c-array", help="Also write a C header for LiteRT Micro.")] = False,
    data: Annotated[
        str | None, Option("--data", metavar="DATA", help="For --int8: the study's data, if it has moved.")
    ] = None,
    overwrite: Overwrite = False,
    db: Db = DEFAULT_DB,
    storage: Storage = None,
    as_json: Json = False,
) -> None:
    """Write a model from the front as a checked file, with a model card."""
    from eegnas.exporting.from_study import write_exports
    from eegnas.exporting.target import plan_target
    from eegnas.study.stored_study import read_study

    target = plan_target(format, out, int8, c_array)
    limit = None if max_latency is None else 1000 * parse_seconds(max_latency, "--max-latency", bare="ms")
    loaded = read_study(study, db, storage)
    done = write_exports(loaded, pick, target, limit, data, overwrite)
    if as_json:
        print_json([_summary(exported, target.format) for exported in done])
    else:
        for exported in done:
            _show(exported, loaded.info.nested)
    for caution in dict.fromkeys(caution for exported in done for caution in exported.cautions):
        note(f"Warning: {caution}")
    note(f"Next: eegnas {_next_command(done[0], target.format)}")


def _next_command(exported: "Exported", format: str) -> str:
    name, metadata = shlex.quote(str(exported.path)), exported.metadata
    if format == "c":
        return f"bench {name} --target cortex-m4"
    if format == "onnx" and metadata.calibration.amount:
        return f"calibrate {name} --data DATA --out mine.onnx"
    return f"{'detect' if metadata.detector else 'predict'} {name} FILE"


def _show(exported: "Exported", nested: "NestedResult | None") -> None:
    trial = exported.trial
    label = trial.result.validation.metric.kind.label
    print(
        f"{exported.path}: trial {trial.number}, {trial.built.short_name}, {trial.built.params:,} parameters"
    )
    if not exported.comparison:
        print(f"By {label}: validation {trial.validation}, test {trial.final.test or 'not scored'}.")
    if nested:
        print(f"The nested estimate of the procedure, which is no test of this file: {nested.scores}.")
    print(*exported.facts, sep="\n")
    if exported.comparison:
        rows = [
            (name, format_bytes(size), f"{latency:.3g} ms" if latency else "-", test or "not scored")
            for name, (size, latency, test) in exported.comparison.items()
        ]
        first = ["C", "weights"] if exported.path.suffix == ".c" else ["LiteRT", "size"]
        print_table([*first, "latency", f"test {label}"], rows)
    print(f"Beside it: {', '.join(path.name for path in exported.files if path != exported.path)}")


def _summary(exported: "Exported", format: str) -> dict[str, object]:
    return {
        "file": str(exported.path),
        "files": list(map(str, exported.files)),
        "format": format,
        "trial": exported.trial.number,
        "architecture": exported.metadata.architecture,
        "params": exported.metadata.params,
        **{part: exported.metadata.scores.get(part) for part in ("validation", "test", "nested")},
        **{
            name: {"bytes": size, "latency_ms": latency, "test": test and test.summary()}
            for name, (size, latency, test) in exported.comparison.items()
        },
        "warnings": exported.cautions,
    }
