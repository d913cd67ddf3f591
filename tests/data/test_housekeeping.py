import os

import numpy as np
import pytest

import eegnas
from eegnas import from_arrays, load_data
from eegnas.space.space import stored_space
from tests.data.files import SFREQ, noise, write_classes


def test_the_cache_drops_its_oldest_entries_and_leftovers_but_none_in_use(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNAS_CACHE", str(tmp_path))
    monkeypatch.setenv("EEGNAS_CACHE_LIMIT", "3.5MB")

    def megabyte(seed):
        return from_arrays(noise(seed, 8, 512), [0, 1] * 4, sfreq=SFREQ)

    in_use = megabyte(0)
    files = [in_use.x.filename, *(megabyte(seed).x.filename for seed in (1, 2))]
    leftover = tmp_path / "examples" / f".{'0' * 32}.part.npy"
    leftover.write_bytes(b"half")
    for age, file in enumerate((*files, leftover)):
        os.utime(file, (age, age))
    megabyte(3)
    assert [file.exists() for file in (*files, leftover)] == [True, False, True, False]
    np.testing.assert_array_equal(megabyte(1).x[:, 0], noise(1, 8, 512))


@pytest.mark.parametrize(
    "locale", [{"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, {"PYTHONIOENCODING": "cp1252"}]
)
def test_no_label_crashes_the_output(tmp_path, cli, locale):
    write_classes(tmp_path / "données")
    (tmp_path / "données" / "calm").rename(tmp_path / "données" / "сон")
    done = cli("inspect", tmp_path / "données", "--sfreq", SFREQ, env=os.environ | locale, errors="replace")
    assert "сон".encode("ascii", "backslashreplace").decode() + ": 4 examples" in done.stdout


def test_duplicates_and_files_that_were_passed_over_are_named(tmp_path):
    write_classes(tmp_path)
    np.save(tmp_path / "seizure" / "copy.npy", np.load(tmp_path / "calm" / "1-rows.npy"))
    (tmp_path / "calm" / "other.nwb").write_bytes(b"HDF")
    found = eegnas.inspect(load_data(tmp_path, sfreq=SFREQ))
    assert "seizure/copy.npy repeats calm/1-rows.npy" in "".join(found["warnings"])
    assert "calm/other.nwb" in "".join(found["notes"])


def test_a_space_pasted_with_no_break_spaces_is_read():
    assert stored_space("s", "title:\xa0A title\nlayers:\n\xa0\xa0- global_pool").file.title == "A title"
