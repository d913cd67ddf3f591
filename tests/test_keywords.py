"""Python's messages name keywords, and the command line's name flags."""

import numpy as np
import pytest

import eegnas
from eegnas.errors import Message
from eegnas.keywords import with_keywords
from tests.data.files import noise


@pytest.mark.parametrize(
    ("written", "given"),
    [
        (
            '--window is "x". Cut them with --window, such as --window 4s.',
            '`window` is "x". Cut them with `window`, such as window="4s".',
        ),
        ("Give --sfreq 256 --resample 128.", "Give sfreq=256, resample=128."),
        (
            "Leave it out with --skip-bad, or --group-by recording says so.",
            'Leave it out with skip_bad=True, or group_by="recording" says so.',
        ),
        (
            'Take --pattern "{label}_*", or --tmin -0.2, or --label status.',
            'Take pattern="{label}_*", or tmin=-0.2, or label="status".',
        ),
        (
            "--notch asks for 70 Hz. Use --channels instead.",
            "`notch` asks for 70 Hz. Use `channels` instead.",
        ),
        ("Give `--out`.", "Give `out`."),
        ('a--b.edf and "--c" are names.', 'a--b.edf and "--c" are names.'),
        (
            "Try:\n  eegnas inspect 'my data' --events 1,2 --skip-bad --tmin 0\nOr not.",
            'Try:\n  eegnas.inspect("my data", events="1,2", skip_bad=True, tmin=0)\nOr not.',
        ),
    ],
)
def test_flags_become_keywords(written, given):
    assert with_keywords(written) == given


def test_one_mistake_is_told_in_the_words_of_each_interface(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(Message, "names_flags", False)
    for number, label in enumerate("ab"):
        (tmp_path / label).mkdir()
        np.save(tmp_path / label / "x.npy", noise(number))
    with pytest.raises(eegnas.InputError, match="`sfreq`") as caught:
        eegnas.load_data(tmp_path)
    assert "--" not in str(caught.value)
    assert "--sfreq" in cli("inspect", tmp_path, status=2).stderr
