import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas.api.running.predicting import PredictOptions, predict_stream
from eegnas.data.signal.electrodes.choice import ChannelChoice
from eegnas.errors import InputError
from eegnas.runtime.live.pipe import read_pipe
from eegnas.runtime.runners import load_runner
from tests.runtime.loud import assert_same_rows, signal, write_model


class Trickle(io.BytesIO):
    size = 3

    def read1(self, _):
        return super().read1(self.size)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    described = {n: load_runner(write_model(folder / f"{n}.onnx", ("C3", "C4")[:n])).metadata for n in (1, 2)}

    def run(content, channels=2, size=3):
        stream = Trickle(content.encode() if isinstance(content, str) else content)
        stream.size = size
        return np.hstack(
            [
                np.empty((channels, 0)),
                *read_pipe(
                    stream,
                    described[channels],
                    ChannelChoice.parse(described[channels].preparation.channels),
                    64,
                    None,
                    lambda _: None,
                ),
            ]
        )

    return run


@pytest.mark.parametrize(
    "content",
    [
        "1.5,-2\n3,4\n",
        "1.5 -2\r\n\r\n  3   4",
        "C3, C4\n1.5, -2\n3, 4\n",
        "C4;C3\n-2;1,5;\n4;3;\n",
        "1.5\t-2\r3\t4\r",
        "1,5;-2;\n3;4;\n",
        '\ufeff"C4","C3"\n"-2","1.5"\n4,3\n',
        "C3,C4\r\n1.5,-2\r\n3,4\r\n".encode("utf-16"),
        "Ward 3 export\n\n# C3 C4\n1.5 -2\n# electrode checked\n3 4\n",
        "time,C4,ECG,C3\n10:00:00,-2,7,1.5\n10:00:01,4,off,3\n",
        "C3 (mV),C4 (uV)\n0.0015,-2\n0.003,4\n",
        "C3,C4\nmV,uV\n0.0015,-2\n0.003,4\n",
    ],
)
def test_usual_spellings_give_the_same_microvolts(read, content):
    assert read(content) == pytest.approx(np.array([[1.5, 3], [-2, 4]]))


def test_a_missing_value_keeps_its_place_in_time(read):
    assert np.isnan(read("nan\n1\nn/a\n#N/A\n2\n", channels=1)).tolist() == [[True, False, True, True, False]]


@pytest.mark.parametrize(
    ("content", "channels", "reason"),
    [
        ("1,2\n3\n", 2, "line 2 has 1 values"),
        ("1,2\n\n3,x\n", 2, 'line 3 holds "x"'),
        ("12\n1,234\n", 1, 'line 2 holds "1,234"'),
        ("12,5\n", 1, "2 values, but the model takes 1"),
        ("Fp1,C4\n1,2\n", 2, 'no channel "C3"'),
        (np.arange(9, dtype=np.float32).tobytes(), 1, "not lines of text"),
        ("word\n" * 300, 1, "no lines of numbers"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(read, content, channels, reason):
    with pytest.raises(InputError, match=reason):
        read(content, channels)


NUMBERS = st.floats(-1e6, 1e6)


@given(st.lists(st.tuples(NUMBERS, NUMBERS), max_size=20), st.sampled_from(",;\t "), st.integers(1, 50))
def test_written_numbers_come_back_however_the_bytes_arrive(read, rows, delimiter, size):
    text = "".join(f"{a!r}{delimiter}{b!r}\r\n" for a, b in rows)
    assert read(text, size=size).T.tolist() == [list(row) for row in rows]


@given(st.binary(max_size=40) | st.text('0123456789.,;-e"# \t\nnamVC', max_size=40), st.integers(1, 2))
def test_any_bytes_give_samples_or_a_message(read, content, channels):
    try:
        outcome = len(read(content, channels))
    except InputError as error:
        outcome = str(error).partition(" input")[0]
    assert outcome in (channels, "Standard")


@pytest.mark.parametrize(
    ("heading", "start", "per_second", "packet"),
    [("time (s)", 0, 1, 1), ("Time", 5000, 1000, 1), ("timestamps", 1.7e9, 1, 10)],
)
def test_a_jump_in_the_times_is_the_gap_that_it_is_in_a_file(
    loud, tmp_path, heading, start, per_second, packet
):
    samples = np.delete(np.arange(4000), np.s_[1500:1730])
    times = start + per_second * (samples // packet * packet) / 100
    columns = np.c_[times, signal(40, sfreq=100, size=110)[samples], samples % 300 == 7]
    np.savetxt(path := tmp_path / "a.csv", columns, "%.3f", ",", header=f"{heading},C3,Marker", comments="")

    def piped(**options):
        (pipe := Trickle(path.read_bytes())).size = 333
        batches = predict_stream(loud._runner, pipe, PredictOptions(**options), lambda line: None)
        return [row for rows in batches for row in rows]

    for options in ({"step": 1}, {"events": "all"}):
        assert_same_rows(
            piped(sfreq=100, **options), loud.predict(path, sfreq=100, **options), seconds=packet / 1000
        )
    if packet == 1:
        with pytest.raises(InputError, match="say about 100 Hz"):
            piped(sfreq=128)
