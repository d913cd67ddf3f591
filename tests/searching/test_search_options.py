"""A search's options are declared once, for the command and the function alike."""

import inspect

import pytest
from typer.main import get_command

from eegnas import InputError, search
from eegnas.cli.main import app
from eegnas.searching.options import SearchOptions
from tests.running import QUICK_SPACE, two_rhythms


def test_each_flag_is_a_keyword():
    flags = {parameter.name for parameter in get_command(app).commands["search"].params}
    assert flags ^ set(inspect.signature(search).parameters) == {"as_json", "quiet"}


def test_typed_text_and_numbers_mean_the_same():
    typed = SearchOptions(trials="3", time="2m", epochs="1, 5", max_latency="0.5ms", max_ram="1kB")
    assert typed == SearchOptions(trials=3, time=120, epochs=[1, 5], max_latency=0.5, max_ram=1024)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("trials", "1.5"),
        ("trials", "inf"),
        ("nested", 1),
        ("false_alarms", "nan"),
        ("name", " "),
        ("split", "x"),
    ],
)
def test_a_wrong_value_is_refused_under_its_flag(name, value):
    with pytest.raises(InputError, match=f"^--{name.replace('_', '-')} "):
        SearchOptions(**{name: value})


def test_a_misspelt_keyword_gets_the_nearest_of_the_search():
    with pytest.raises(TypeError, match='Did you mean "trials"'):
        search("demo", trails=3)


def test_predictions_replace_another_file_only_with_overwrite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quick.yaml").write_text(QUICK_SPACE)
    (mine := tmp_path / "mine.csv").write_text("path,label\n")
    options = {"space": "quick.yaml", "trials": 1, "workers": 0, "quiet": True, "predictions": mine}
    with pytest.raises(InputError, match="overwrite"):
        search(two_rhythms(), **options)
    assert mine.read_text() == "path,label\n"
    search(two_rhythms(), overwrite=True, **options)
    assert mine.read_text().startswith("recording,subject,")
