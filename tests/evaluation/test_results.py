"""What a reviewer asks for, from each command, on simulated people."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import eegnas
from eegnas.study.stored_study import read_study
from tests.promises.listing import assert_keys_are_kept

CHANNELS, TIME = ["Fz", "C3", "C4", "Pz", "ECG"], np.arange(128 * 12) / 128


def write_people(folder, hz, channel, split=False):
    """The patients have a rhythm in one channel."""
    rng, rows = np.random.default_rng(0), ["path,label,subject" + ",split" * split]
    folder.mkdir()
    for person in range(30):
        x = rng.normal(0, 10, (len(CHANNELS), len(TIME)))
        x[CHANNELS.index(channel)] += (person % 2) * 12 * np.sin(2 * np.pi * hz * TIME + rng.uniform(0, 7))
        pd.DataFrame(x.T.round(2), columns=CHANNELS).to_csv(folder / f"{person}.csv", index=False)
        part = f",{'test' if person < 6 else 'train'}" * split
        rows.append(f"{person}.csv,{['control', '=case'][person % 2]},p{person}{part}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    return {
        "data": str(folder / "manifest.csv"),
        "sfreq": 128,
        "window": "2s",
        "channels": ",".join(CHANNELS),
    }


def search(folder, data, layers, folds=3, **more):
    (folder / "space.yaml").write_text(f"layers: [{layers}, ridge]\nstages: [{{epochs: 1, folds: {folds}}}]")
    return eegnas.search(**data, space=folder / "space.yaml", trials=1, workers=0, quiet=True, **more)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_the_file_gives(path, found):
    table = pd.read_csv(path)
    assert list(table) == [*"recording subject onset fold label predicted".split(), "p_=case", "p_control"]
    assert set(table.label) == {"'=case", "control"}
    assert found["balanced_accuracy"] == pytest.approx(
        metrics.balanced_accuracy_score(table.label, table.predicted)
    )
    people = table.groupby("subject").agg({"p_=case": "mean", "label": "first"})
    case, level = people.label == "'=case", found["person_level"]
    assert level["auroc"] == pytest.approx(metrics.roc_auc_score(case, people["p_=case"]))
    assert level["sensitivity"] == pytest.approx(np.mean(people["p_=case"][case] > 0.5))
    return table


def test_a_search_gives_results_per_person_and_finds_the_channel_and_band(tmp_path, cli):
    data = write_people(tmp_path / "alpha", 10, "C3")
    study = search(tmp_path, data, "spectra: {window: 1s, bands: 8}", predictions="held-out.csv")
    summary = study.summary()
    assert len(assert_the_file_gives("held-out.csv", summary["front"][0]["test"])) == 36
    assert summary["front"][0]["test"]["against_baseline"]["interval"][0] < 0
    assert summary["corrected_validation"] > 0.9
    shown = cli("front").stdout
    assert shown.index("per person (6)") < shown.index("per example (36)")
    assert "not clearly different" in " ".join(shown.split())
    assert "<td>0</td>" in study._repr_html_()
    assert {"scalp", "bands", "channels", "trial_0_confusion_of_people"} <= study.figures().keys()

    study.export("model.onnx")
    flags = "--data", data["data"], "--sfreq", 128
    explained = json.loads(cli("explain", "model.onnx", *flags, "--json").stdout)
    assert_keys_are_kept("explain", explained)
    for found in (explained, summary["explanation"]):
        for part, right in (("channels", "C3"), ("bands", "alpha")):
            assert found[part][right] > 0.3
            assert max(drop for name, drop in found[part].items() if name != right) < 0.05
        assert not any("leans" in warning for warning in found["warnings"])
    assert explained["channel_intervals"]["C3"][0] > 0.2
    assert "C3" in cli("explain", "model.onnx", *flags).stdout

    tested = json.loads(cli("test", "model.onnx", *flags, "--predictions", "all.csv", "--json").stdout)
    assert assert_the_file_gives("all.csv", tested).onset.tolist()[:3] == [0, 2, 4]
    # Only the six test people count, whose labels can be dealt in 20 ways.
    assert (tested["positive"], tested["against_chance"]["p"]) == ("=case", pytest.approx(1 / 20, abs=0.015))
    assert eegnas.test("model.onnx", data["data"], sfreq=128, positive="control")["positive"] == "control"
    refused = cli("test", "model.onnx", *flags, "--predictions", data["data"], "--overwrite", status=2)
    assert "is an input" in refused.stderr


@pytest.mark.parametrize(
    ("hz", "channel", "warning"),
    [(50, "C3", "mains hum at 50 Hz"), (55, "C3", "above 45 Hz"), (10, "ECG", '"ECG"')],
)
def test_a_model_that_leans_on_something_else_than_the_brain_is_warned_of(tmp_path, hz, channel, warning):
    study = search(
        tmp_path,
        write_people(tmp_path / "data", hz, channel),
        "spectra: {window: 1s, high: 60}",
        notch="none",
    )
    (leaning,) = (text for text in study.summary()["warnings"] if "leans on" in text)
    assert warning in leaning
    assert "leans on" in study.report().read_text()


def test_folds_are_held_against_the_baseline_and_only_evaluate_folds_the_datas_test_part(tmp_path):
    data = write_people(tmp_path / "data", 10, "C3", split=True)
    blind = "waveform: {high: 4}"
    nested = search(tmp_path, data, blind, nested=2, name="n", predictions="nested.csv").summary()["nested"]
    model = f"n.fold1:{read_study('n.fold1').front[0].number}"
    folded = eegnas.evaluate(model, **data, folds=3, workers=0, quiet=True, predictions="folds.csv")
    for found, path, folds in ((nested, "nested.csv", {1, 2}), (folded, "folds.csv", {1, 2, 3})):
        assert set(assert_the_file_gives(path, found).fold) == folds
        lead = found["balanced_accuracy"] - found["baseline"]["balanced_accuracy"]
        assert found["against_baseline"]["difference"] == pytest.approx(lead)
        assert found["against_baseline"]["interval"][1] < 0
        assert found["against_chance"]["p"] > 0.05 > found["baseline"]["against_chance"]["p"]
        assert any("names its own test part" in warning for warning in found["warnings"]) == (found is folded)
    assert nested["examples"] < folded["examples"]
    # The search never saw the data's own test part, but it saw the rest, however that is filtered now.
    again = {"workers": 0, "quiet": True, **data}
    filtered = eegnas.evaluate(model, folds=2, bandpass="1-30", **again | {"data": tmp_path / "data"})
    assert [found["held_out"] for found in (folded, filtered, eegnas.evaluate(model, **again))] == [
        False,
        False,
        True,
    ]
    kept = eegnas.evaluate("baseline", **data, workers=0, quiet=True, report="kept.html")
    assert "Scored on" in (tmp_path / "kept.html").read_text()
    assert not any("names its own test part" in warning for warning in kept["warnings"])


def test_test_leaves_no_gaps_in_a_lone_recording(tmp_path):
    search(tmp_path, write_people(tmp_path / "data", 10, "C3"), "spectra: 1s").export("model.onnx")
    x = np.random.default_rng(0).normal(0, 10, (128 * 600, len(CHANNELS)))
    pd.DataFrame(x.round(2), columns=CHANNELS).to_csv("long.csv", index=False)
    (tmp_path / "long-manifest.csv").write_text("path,label\nlong.csv,control")
    assert eegnas.test("model.onnx", "long-manifest.csv", sfreq=128)["examples"] == 300


def test_the_people_who_only_chose_a_model_are_not_new_to_it(tmp_path):
    """With one fold, the model is not trained on its validation part."""
    data = write_people(tmp_path / "data", 10, "C3")
    search(tmp_path, data, "spectra: {window: 1s, bands: 8}", folds=1).export("model.onnx")
    rows = read_study().split_rows()
    assert eegnas.test("model.onnx", **data)["examples"] == len(rows["test"])
