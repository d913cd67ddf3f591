"""How far a trial's model got, in new studies and in stored ones."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from eegnas.space.architecture import Ensemble, Network, Pipeline
from eegnas.study.records import Trial, drawn
from tests.models.last_layer import last_layer_inputs

RELEASED = Path(__file__).parents[1] / "promises"


def stored_records(folder):
    """As the release wrote them, with what Optuna keeps beside them."""
    query = """SELECT number, state, value_json FROM trials JOIN trial_system_attributes USING (trial_id)
               WHERE key = 'eegnas:trial' ORDER BY number"""
    uri = (RELEASED / folder / "trials_db" / "optuna.db").as_uri()
    with closing(sqlite3.connect(f"{uri}?immutable=1", uri=True)) as connection:
        rows = connection.execute(query).fetchall()
    return [json.loads(text) | {"number": number, "state": state.lower()} for number, state, text in rows]


@pytest.mark.parametrize("folder", ["format-1", "format-2", "format-2/long"])
def test_a_stored_trial_keeps_its_scores_and_is_stored_again_whole(folder):
    for record in stored_records(folder):
        trial = Trial.model_validate(record)
        assert (trial.status != "none") == (record["state"] == "complete")
        if record["stages"]:
            assert trial.result.folds == record["stages"][-1]["folds"]
        assert Trial.model_validate_json(trial.model_dump_json()) == trial


def test_stored_pipelines_and_ensembles_lose_the_stages_and_epochs_that_they_never_had():
    trials = [Trial.model_validate(record) for record in stored_records("format-2/long")]
    found = {
        (type(trial.built), trial.status, bool(trial.stages), trial.result.epochs is not None)
        for trial in trials
        if trial.state == "complete"
    }
    assert found == {
        (Network, "validated", True, True),
        (Pipeline, "validated", True, False),
        (Ensemble, "combined", False, False),
    }
    assert not any(isinstance(trial.built, Ensemble) for trial in drawn(trials))
    assert not any(trial.built.problem.band_limited for trial in trials)


@pytest.mark.parametrize("cut_off", [False, True])
def test_a_stored_partly_trained_model_keeps_its_score_and_its_curve(cut_off):
    record = next(record for record in stored_records("format-2") if len(record["stages"]) == 2)
    first, second = record["stages"]
    partial = second if cut_off else first
    trial = Trial.model_validate(record | {"state": "waiting", "stages": [first], "partial": partial})
    assert (trial.status, trial.result.epochs, trial.result.folds) == (
        "partial",
        partial["epochs"],
        partial["folds"],
    )
    assert [point.epoch for point in trial.curve] == list(range(1, partial["epochs"] + 1))


def test_stored_graphs_of_every_family_give_the_input_of_their_last_layers():
    checked = set()
    for trial in map(Trial.model_validate, stored_records("format-2/long")):
        path = RELEASED / f"format-2/long/trials_db/studies/long/trials/{trial.number}/model.onnx"
        if path.exists():
            shape = 3, trial.built.problem.channels, trial.built.input_samples
            x = np.random.default_rng(0).normal(0, 20, shape).astype(np.float32)
            widths = [found.shape[-1] for found in last_layer_inputs(path.read_bytes(), x)]
            assert widths == [model.layer_summaries()[-2].shape[0] for _, model in trial.built.diagrams]
            checked.add(type(trial.built))
    assert checked == {Network, Pipeline, Ensemble}
