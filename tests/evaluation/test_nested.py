import json

import numpy as np
import pytest

from eegnas import load_data, search
from eegnas.study.stored_study import read_study
from tests.promises.listing import assert_keys_are_kept


def test_every_example_is_tested_once_by_a_search_that_never_saw_its_subject(cli, tmp_path, monkeypatch):
    command = "search --data demo --nested 2 --trials 2 --epochs 1,2 --name n --workers 0 --json".split()
    found = json.loads(cli(*command, cwd=tmp_path).stdout)
    assert_keys_are_kept("search --nested", found)
    data, right, tested = load_data("demo"), [], []
    for study in (read_study(f"n.fold{k}", tmp_path / "trials_db") for k in (1, 2)):
        rows, y, probabilities = study.predictions(study.front[0], "test")
        assert not set(data.subjects[rows]) & set(data.subjects[study.split_rows()["rest"]])
        right += list(probabilities.argmax(axis=1) == y)
        tested += list(rows)
    assert sorted(tested) == list(range(len(data.y)))
    assert found["nested"]["accuracy"] == pytest.approx(np.mean(right))
    assert found["nested"]["accuracy"] > 0.7
    monkeypatch.chdir(tmp_path)
    again = search("demo", nested=2, trials=2, epochs="1,2", name="n", workers=0, quiet=True)
    assert again.summary() == found
    assert [study.name for study in again.folds] == ["n.fold1", "n.fold2"]
