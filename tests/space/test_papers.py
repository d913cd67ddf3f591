"""The counts that the papers print, or that follow from their tables."""

import json

import pytest

from eegnas.api.inputs import published_problem
from eegnas.space.problem import Problem
from eegnas.space.published import load_paper, papers
from eegnas.space.space import default_data, load_space


def named(space, name, length=None, **shape):
    space = load_space(space)
    return space.named(name, published_problem(default_data(space)).model_copy(update=shape), length)


@pytest.mark.parametrize(
    ("space", "name", "length", "params"),
    [
        ("kurdthongmee", "paper", None, 123_795),
        ("kurdthongmee", "winner", 65, 97_683),
        ("kurdthongmee", "winner", 70, 100_755),
        ("kurdthongmee", "winner", 75, 105_363),
        ("kurdthongmee", "winner", 80, 108_435),
        ("kurdthongmee", "(32_5)_3_(64_5)_3_(96_5)_3_(128_3)_3_F_32_64", None, 281_347),
        ("kurdthongmee", "third", None, 203_427),
        ("kurdthongmee", "fourth", None, 312_003),
        ("kurdthongmee", "acharya", None, 96_190),
        ("kurdthongmee", "abiyev", None, 401_731),
        ("yadav", "lstm", None, 30_763),
        ("yildirim", "paper", None, 382_498),
        ("dscnn_2lstm", "paper", None, 136_456),
    ],
)
def test_parameter_counts(space, name, length, params):
    assert named(space, name, length).params == params


def test_the_printed_counts_need_two_channels_and_six_classes():
    assert named("yildirim", "paper", channels=2).params == 382_682
    assert named("dscnn_2lstm", "paper", classes=6).params == 136_521


def test_santosos_images_have_the_printed_sizes():
    shapes = [named("santoso", f"r{r}").layer_summaries()[0].shape for r in range(1, 14, 2)]
    assert shapes == [(frames, 129, 1) for frames in (509, 167, 99, 70, 53, 43, 36)]


def test_the_winner_is_a_point_of_its_space():
    from eegnas.space.choices import given

    space, winner = load_space("kurdthongmee"), named("kurdthongmee", "winner")
    values = {
        "length_percent": 100,
        "pairs": 4,
        "filters": [16, 32, 64, 96],
        "kernel_order": "increasing",
        "kernel": [6, 3, 5, 4],
        "pool_stride": 3,
        "dense_layers": 2,
        "dense_units": [16, 32],
    }
    for name, value in values.items():
        assert all(map(space.file.choices[name].allows, value if isinstance(value, list) else [value]))
    assert space.draw(given(values), winner.problem) == winner


@pytest.mark.parametrize("paper", papers())
def test_every_published_row_names_an_architecture_of_its_space(paper):
    rows = [row for table in load_paper(paper).tables.values() for row in table.each_row()]
    assert {row.architecture for row in rows} <= set(load_space(paper).file.architectures)


def test_the_readings_of_kurdthongmee_are_sixteen_different_experiments_and_the_first_is_the_default():
    space, paper = load_space("kurdthongmee"), load_paper("kurdthongmee")
    problem = Problem(channels=1, samples=4097, classes=3, sfreq=173.61)
    found = [(row.data.name, row.model(space, problem)) for row in paper.tables["readings"].each_row()]
    assert len(set(found)) == 16
    assert found[0] == (space.file.data.name, space.named("paper", problem))


def test_describe_needs_no_data(cli, monkeypatch):
    monkeypatch.delenv("EEGNAS_DATA")
    found = json.loads(cli("describe", "winner", "--space", "kurdthongmee.yaml", "--json").stdout)
    assert found["architecture"] == "(16_3)_3_(32_4)_3_(64_5)_3_(96_6)_3_F_16_32"
    assert found["params"] == 123_795
    assert found["layers"][0] == {"layer": "conv(16,3)", "shape": [4095, 16], "params": 64, "macs": 4095 * 48}
    assert found["macs"] == sum(layer["macs"] for layer in found["layers"])
