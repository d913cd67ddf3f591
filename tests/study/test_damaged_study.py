"""A file of a study that was cut short, as by a copy that did not finish."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import InputError, load_study
from eegnas.study.storage.folder import Folder
from tests.promises.listing import HERE

TRIAL = "trials_db/studies/tiny/trials/3"


@pytest.mark.parametrize(
    ("file", "out"), [("refit.onnx", "m.onnx"), ("refit.npz", "m.keras"), ("validation.npz", "m.onnx")]
)
def test_export_names_the_damaged_file(tmp_path, file, out):
    folder = shutil.copytree(HERE / "format-2", tmp_path / "copy")
    (damaged := folder / TRIAL / file).write_bytes(damaged.read_bytes()[:700])
    with pytest.raises(InputError, match=f"{file} is damaged or cut short"):
        load_study(db=folder / "trials_db").export(tmp_path / out, pick=3)
    assert not (tmp_path / out).exists()


@given(st.sampled_from(["refit.onnx", "refit.npz"]), st.integers(1, 12) | st.integers(1, 50_000))
def test_a_file_is_refused_wherever_it_was_cut(tmp_path_factory, file, missing):
    folder = Folder(tmp_path_factory.mktemp("trial"))
    folder.write(file, Folder(HERE / "format-2" / TRIAL).read(file)[:-missing])
    with pytest.raises(InputError, match="damaged or cut short"):
        folder.read(file)
