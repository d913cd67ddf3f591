"""`eegnas bench`."""

import platform
from typing import Annotated

from typer import Option

from eegnas.cli.model_options import ModelFile
from eegnas.cli.options import Json
from eegnas.cli.output import print_json, print_table
from eegnas.units import parse_seconds


def bench(
    model: ModelFile,
    time: Annotated[str, Option("--time", metavar="TIME", help="How long to measure.")] = "2s",
    as_json: Json = False,
) -> None:
    """Time an exported model on this machine: one window at a time, on one thread."""
    import numpy as np

    from eegnas.runtime.runners import load_runner, time_runners

    seconds = parse_seconds(time, "--time")
    runner = load_runner(model)
    (times,) = time_runners([runner], seconds)
    median, p99 = np.percentile(times, [50, 99]).tolist()
    window = runner.metadata.window_s
    result = {
        "file": str(model),
        "format": runner.format,
        "machine": f"{platform.system()} {platform.machine()}",
        "runs": len(times),
        "window_s": window,
        "median_ms": median,
        "p99_ms": p99,
        "times_real_time": 1000 * window / median,
    }
    if as_json:
        print_json(result)
        return
    rows = [
        ("window", f"{window:.3g} s"),
        ("median", f"{median:.3g} ms"),
        ("99th percentile", f"{p99:.3g} ms"),
        ("times real time", f"{1000 * window / median:,.0f}, with windows end to end"),
        ("runs", f"{len(times):,}, on one thread of {result['machine']}"),
    ]
    print_table(["model", f"{model} ({runner.format})"], rows, left=(0, 1))
