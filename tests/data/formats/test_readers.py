"""One contract for every file format."""

import pickle
import shutil

import numpy as np
import pytest

from eegnas import InputError, load_data
from tests.data.files import SFREQ, WRITERS, noise, open_recording, write_classes, write_text

every_format = pytest.mark.parametrize("kind", WRITERS)


@every_format
@pytest.mark.parametrize("channels", [1, 3])
def test_a_folder_of_classes_gives_its_signals_in_microvolts(tmp_path, kind, channels):
    signals = write_classes(tmp_path, kind, channels)
    data = load_data(tmp_path, sfreq=SFREQ)
    np.testing.assert_allclose(data.x, signals, atol=1e-3)
    assert data.classes == ("calm", "seizure")
    assert data.y.tolist() == [0] * 4 + [1] * 4
    assert len(set(data.groups)) == 8
    assert data.positive == "seizure"


@every_format
def test_any_span_equals_that_part_of_the_whole(tmp_path, kind):
    x = noise(0, 3)
    WRITERS[kind](tmp_path / kind, x)
    recording = open_recording(tmp_path / kind, sfreq=SFREQ)
    np.testing.assert_allclose(recording.read(70, 201), x[:, 70:201], atol=1e-3)
    slower = recording.resampled(50)
    np.testing.assert_allclose(slower.read(70, 201), slower.read()[:, 70:201], atol=1e-3)


@every_format
def test_a_truncated_file_is_named_and_can_be_skipped(tmp_path, kind):
    write_classes(tmp_path, kind, 3)
    bad = tmp_path / "calm" / f"2-{kind}"
    bad.write_bytes(bad.read_bytes()[: bad.stat().st_size // 2])
    with pytest.raises(InputError, match=f"2-{kind}.*--skip-bad"):
        load_data(tmp_path, sfreq=SFREQ)
    data = load_data(tmp_path, sfreq=SFREQ, skip_bad=True)
    assert len(data.y) == 7
    assert [f"2-{kind}" in problem for problem in data.skipped] == [True]


@every_format
def test_a_flat_recording_is_named(tmp_path, kind):
    write_classes(tmp_path, kind)
    WRITERS[kind](tmp_path / "calm" / f"2-{kind}", noise(0) * 0 + 7)
    with pytest.raises(InputError, match=f"2-{kind} is flat"):
        load_data(tmp_path, sfreq=SFREQ)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if not kind.lower().endswith("df")])
def test_a_missing_rate_is_asked_for_and_a_nan_is_named(tmp_path, kind):
    write_classes(tmp_path, kind)
    with pytest.raises(InputError, match="--sfreq"):
        load_data(tmp_path)
    x = noise(9)
    x[0, 128] = np.nan
    WRITERS[kind](tmp_path / "calm" / f"2-{kind}", x)
    with pytest.raises(InputError, match=f"2-{kind}.*NaN.*2.00 s"):
        load_data(tmp_path, sfreq=SFREQ)


def test_unequal_lengths_need_a_window(tmp_path):
    write_classes(tmp_path)
    np.save(tmp_path / "calm" / "long.npy", noise(20, seconds=13))
    with pytest.raises(InputError, match="long.npy.*--window"):
        load_data(tmp_path, sfreq=SFREQ)
    data = load_data(tmp_path, sfreq=SFREQ, window="4s")
    assert data.x.shape == (8 * 2 + 3, 1, 256)
    assert len(set(data.groups)) == 9


def test_a_zip_with_clutter_and_a_top_folder_equals_the_plain_folder(tmp_path):
    root = tmp_path / "packed" / "study"
    write_classes(root, "spaces.txt")
    plain = load_data(root, sfreq=SFREQ)
    (root.parent / "__MACOSX" / "calm").mkdir(parents=True)
    (root.parent / "__MACOSX" / "calm" / "._0.txt").write_bytes(b"\0\5")
    (root / "calm" / ".DS_Store").write_bytes(b"\0")
    (root / "calm" / "about these.txt").write_text("Recorded in the morning.\n")
    (root / "README.txt").write_text("Two classes.\n")
    archive = shutil.make_archive(tmp_path / "all", "zip", root.parent)
    assert load_data(archive, sfreq=SFREQ).fingerprint == plain.fingerprint


def test_a_changed_file_is_not_served_from_the_cache(tmp_path):
    write_classes(tmp_path, "spaces.txt")
    before = load_data(tmp_path, sfreq=SFREQ)
    assert isinstance(before.x, np.memmap)
    write_text(tmp_path / "calm" / "0-spaces.txt", noise(99))
    np.testing.assert_array_equal(load_data(tmp_path, sfreq=SFREQ).x[0], noise(99))


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{}], object), allow_pickle=True)
    (tmp_path / "signal.pkl").write_bytes(pickle.dumps(noise(0)))
    for name in ("objects.npy", "signal.pkl"):
        with pytest.raises(InputError, match="never loaded"):
            open_recording(tmp_path / name)


def test_a_zip_that_unpacks_to_far_more_than_its_size_is_refused(tmp_path):
    (tmp_path / "in" / "a").mkdir(parents=True)
    with (tmp_path / "in" / "a" / "zeros.txt").open("wb") as file:
        file.truncate(80 << 20)
    with pytest.raises(InputError, match="would unpack to 80 MB"):
        load_data(shutil.make_archive(tmp_path / "big", "zip", tmp_path / "in"))


def test_classes_with_too_few_groups_share_one_warning(tmp_path):
    write_classes(tmp_path, each=2)
    (warning,) = (text for text in load_data(tmp_path, sfreq=SFREQ).warnings if "needs 3 groups" in text)
    assert '"calm" has 2, "seizure" has 2.' in warning
