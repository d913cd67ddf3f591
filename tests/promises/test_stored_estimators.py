"""An estimator that a release pickled predicts and exports in every later one."""

import io
import json
import pickle

import numpy as np
import pytest

from eegnas import InputError, load_model
from tests.promises.estimator_fixture import SFREQ, answers, as_given
from tests.promises.listing import HERE

PICKLES = sorted(HERE.rglob("*.pickle"))


def shown(path):
    return str(path.relative_to(HERE))


def simulated(path):
    return np.load(path.parent / "simulated.npy").astype(float)


@pytest.mark.parametrize("path", PICKLES, ids=shown)
def test_a_pickle_predicts_as_it_did_also_after_it_is_pickled_again(path):
    then = json.loads((path.parent / "expected.json").read_text())[path.stem]
    loaded = pickle.loads(path.read_bytes())
    for estimator in (loaded, pickle.loads(pickle.dumps(loaded))):
        now = answers(estimator, as_given(path.stem, simulated(path)))
        for key, values in then.items():
            np.testing.assert_allclose(now[key], values, atol=1e-4)


@pytest.mark.parametrize("path", [path for path in PICKLES if path.stem == "arrays"], ids=shown)
def test_a_pickle_reports_and_exports_the_model_that_it_predicts_with(path, tmp_path):
    estimator, x = pickle.loads(path.read_bytes()), simulated(path)
    assert "no test part" in estimator.study_.report(tmp_path).read_text()
    exported = load_model(*estimator.export(tmp_path / "model.onnx")).predict(x[0], sfreq=SFREQ)
    found = [exported.probabilities[str(label)] for label in estimator.classes_]
    assert found == pytest.approx(estimator.predict_proba(x)[0], abs=1e-4)


@pytest.mark.parametrize("path", [path for path in PICKLES if path.stem == "epochs"], ids=shown)
def test_a_pickle_whose_folder_is_gone_says_so_when_it_is_exported(path, tmp_path):
    with pytest.raises(InputError, match="There is no study in"):
        pickle.loads(path.read_bytes()).export(tmp_path / "model.onnx")


@pytest.mark.parametrize("path", PICKLES, ids=shown)
def test_a_pickle_of_today_names_only_numpy_and_the_public_class(path):
    estimator, named = pickle.loads(path.read_bytes()), set()

    class Listening(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    Listening(io.BytesIO(pickle.dumps(estimator))).load()
    assert {name for name in named if not name.startswith("numpy.")} == {f"eegnas.{type(estimator).__name__}"}
