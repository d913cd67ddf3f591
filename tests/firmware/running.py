"""The C of a model, compiled strictly and under the sanitizers."""

import json
import subprocess

import numpy as np

from eegnas.firmware.c_model import CModel
from eegnas.firmware.cost_model import WEIGHTS_FILE
from eegnas.firmware.host import compiled
from eegnas.runtime.session import open_session, run_rows
from tests.conftest import needs

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZED = [
    "-std=c99",
    "-O0",
    *STRICT,
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover",
]


def assert_c_agrees(graph, metadata, x, int8=False, atol=1e-4):
    """On prepared examples, and on those of its own test."""
    needs("cc")
    model = CModel(graph, metadata, int8)
    if not int8:
        fitted = json.loads(WEIGHTS_FILE.read_text())["window"]
        assert set(+model.code.done) <= set(fitted), "The cost model has not met this kind of work."
    with compiled(model.files("model"), ["cc"], SANITIZED) as program:
        found = program.run(x[:, :, : metadata.needed_samples])
        np.testing.assert_allclose(
            found, run_rows(open_session(model.graph), x, np.arange(len(x))), atol=atol
        )
        program.check_examples()
    return model


def write(files, folder):
    for name, text in files.by_name().items():
        (folder / name).write_text(text)


_STREAM = r"""
#include <stdio.h>
#include "model.h"
static model_stream stream;
static void window(void *user, double onset, const float *p) { printf("%s %.9f %.9f\n", (char *)user, onset, p[1]); }
static void event(void *user, const model_event *e) {
    (void)user;
    printf("event %.9f %.9f %.9f %.9f\n", e->onset, e->duration, e->confidence, e->alarm);
}
int main(void) {
    static char word[] = "window";
    const model_listener listener = {window, event, word};
    float row[MODEL_CHANNELS + 1];
    if (sizeof stream != MODEL_STREAM_BYTES || sizeof stream.window != MODEL_WINDOW_BYTES) return 1;
    model_start(&stream); /* started */
    while (fread(row, sizeof row, 1, stdin)) {
        if (row[0]) model_gap(&stream, row[0], &listener);
        model_push(&stream, row + 1, &listener);
    }
    model_finish(&stream, &listener);
    return 0;
}
"""


def stream_program(model, folder, after_start=""):
    """A function from (channels, samples), and gaps by the sample that follows them, to windows and events."""
    needs("cc")
    write(model.files("model"), folder)
    (folder / "main.c").write_text(_STREAM.replace("/* started */", after_start))
    subprocess.run(["cc", *SANITIZED, "model.c", "main.c", "-lm"], cwd=folder, check=True)

    def run(x, gaps=None):
        rows = np.vstack([[(gaps or {}).get(t, 0) for t in range(x.shape[1])], x]).T
        said = subprocess.check_output(
            [folder / "a.out"], input=rows.astype(np.float32).tobytes(), text=False
        )
        lines = [line.split() for line in said.decode().splitlines()]
        return (
            [list(map(float, words[1:])) for words in lines if words[0] == kind]
            for kind in ("window", "event")
        )

    return run
