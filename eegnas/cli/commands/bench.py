"""`eegnas bench`."""

from typing import Annotated, Any

from typer import Option

from eegnas.cli.model_options import ModelFile
from eegnas.cli.options import Json
from eegnas.cli.output import print_json, print_table
from eegnas.text import wrapped
from eegnas.units import format_bytes


def bench(
    model: ModelFile,
    time: Annotated[str, Option("--time", metavar="TIME", help="How long to measure.")] = "2s",
    target: Annotated[
        str | None, Option(metavar="cortex-m4", help="Count a C or ONNX model on this emulated core.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Time an exported model here, one window at a time on one thread, or count its cost on a microcontroller."""
    from eegnas.api.running import benching

    found = benching.bench(model, time=time, target=target)
    if as_json:
        print_json(found)
        return
    rows = _times(found) if target is None else _counts(found)
    print_table(
        ["model", f"{model} ({found['format']})"], [("window", f"{found['window_s']:.3g} s"), *rows], (0, 1)
    )
    if target:
        print(
            wrapped(
                "Counted in QEMU, and not on a board. Instructions are not cycles: the share supposes 1.2 to 2 cycles "
                "for each, which depends on the chip's flash and cache."
            )
        )


def _times(found: dict[str, Any]) -> list[tuple[str, str]]:
    filtered = found["with_filters_ms"] != found["median_ms"]
    return [
        ("median", f"{found['median_ms']:.3g} ms"),
        ("99th percentile", f"{found['p99_ms']:.3g} ms"),
        ("with its filters", f"{found['with_filters_ms']:.3g} ms, in SciPy" if filtered else "it has none"),
        ("times real time", f"{found['times_real_time']:,.0f}, with windows end to end"),
        ("runs", f"{found['runs']:,}, on one thread of {found['machine']}"),
    ]


def _counts(found: dict[str, Any]) -> list[tuple[str, str]]:
    least, most = (
        f"{100 * share:.2g}" if share < 0.1 else f"{100 * share:,.0f}" for share in found["core_share"]
    )
    return [
        (
            "instructions",
            f"{found['instructions']:,} a window; {found['model_instructions']:,} for the model alone",
        ),
        (
            "as a stream",
            f"{found['instructions_per_second']:,} a second, with a window every {found['step_s']:.3g} s",
        ),
        ("of a 64 MHz core", f"{least} to {most} %"),
        ("flash", f"{format_bytes(found['flash_bytes'])}, with its part of the C library"),
        ("RAM", f"{format_bytes(found['ram_bytes'])}, with {found['stack_bytes']:,} bytes of stack"),
        ("answers", f"right on all {found['examples']} simulated examples"),
    ]
