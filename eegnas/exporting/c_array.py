"""A LiteRT model as a C header, for LiteRT Micro."""

import re
import textwrap

from eegnas.data.signal.preparation import describe_conditioning
from eegnas.errors import InputError
from eegnas.exporting.micro.arena import arena_bytes
from eegnas.exporting.micro.flatbuffer import Flatbuffer
from eegnas.exporting.micro.operators import obstacle
from eegnas.firmware.answer_forms import ANSWER_FORMS
from eegnas.firmware.c_model import render
from eegnas.firmware.code.tables import text
from eegnas.runtime.metadata import Metadata
from eegnas.units import format_bytes


def check_runs_on_micro(content: bytes, trial: int, plain_c_command: str) -> None:
    if cause := obstacle(Flatbuffer(content)):
        raise InputError(
            f"Trial {trial} has {cause}, which LiteRT Micro cannot run. Plain C can:\n  {plain_c_command}"
        )


def c_header(content: bytes, metadata: Metadata, name: str) -> str:
    """Users' text goes only into escaped string literals, never into a comment."""
    model, preparation = Flatbuffer(content), metadata.preparation
    lower = "eegnas_" + re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")
    upper, form = lower.upper(), ANSWER_FORMS[metadata.target.kind]
    numbers: dict[str, object] = {
        "CHANNELS": len(preparation.channels),
        "SAMPLES": metadata.input_samples,
        "SFREQ_HZ": f"{float(preparation.sfreq)!r}f",
        **form.constants(metadata),
        "OPERATORS": len(model.operators()),
        "ARENA_BYTES": arena_bytes(model),
        "LENGTH": len(content),
    }
    if metadata.positive is not None and metadata.threshold is not None:
        numbers |= {
            "SEIZURE": metadata.classes.index(metadata.positive),
            "THRESHOLD": f"{metadata.threshold!r}f",
        }
    comment = [
        f"An EEG {form.model} from eegnas, for LiteRT Micro. A research tool, not a medical device.",
        f"Input: float32 microvolts, [1][CHANNELS][SAMPLES]. Output: float32 {form.graph_output}",
        "ARENA_BYTES is enough for the tensor arena. On a 32-bit board, arena_used_bytes() may show that less is.",
        f"Operators to register: {', '.join(model.operators())}.",
    ]
    if metadata.simulated:
        comment.insert(1, "It was trained on simulated data.")
    if describe_conditioning(preparation) or preparation.adapt:
        comment.append("The input must be referenced and filtered as the model card says.")
    rows = (content[start : start + 16] for start in range(0, len(content), 16))
    lines = [
        *(f"// {line}" for paragraph in comment for line in textwrap.wrap(paragraph, 100)),
        f"#ifndef {upper}_H",
        f"#define {upper}_H",
        render("wide_enough.h"),
        "#ifndef __cplusplus\n#include <stdalign.h>\n#endif\n",
        *(f"#define {upper}_{key} {value}" for key, value in numbers.items()),
        "",
        *(
            f"static const char *const {lower}_{what}[] = {{{', '.join(map(text, names))}}};"
            for what, names in (("channels", preparation.channels), (form.table, form.names(metadata)))
        ),
        "",
        f"alignas(16) static const unsigned char {lower}[] = {{",
        *("  " + " ".join(f"0x{byte:02x}," for byte in row) for row in rows),
        "};\n\n#endif\n",
    ]
    return "\n".join(lines)


def micro_fact(content: bytes) -> str:
    model = Flatbuffer(content)
    return (
        f"On LiteRT Micro: {format_bytes(len(content))} of flash, an arena of {format_bytes(arena_bytes(model))}, "
        f"and the operators {', '.join(model.operators())}."
    )
