"""The options for reading data are declared once, and a fingerprint outlives new ones."""

import inspect

import numpy as np
import pytest

import eegnas
from eegnas.data.build.fingerprints import fingerprint
from eegnas.data.options import DECLARED, as_flags
from eegnas.data.signal.preparation import Preparation
from eegnas.declared import flag
from eegnas.space.schema import DefaultData
from eegnas.space.space import default_data, stored_space


@pytest.mark.parametrize("name", ["search", "evaluate", "inspect", "describe"])
def test_every_option_is_a_flag_a_keyword_and_a_key_of_a_space(name):
    from typer.main import get_command

    from eegnas.cli.main import app

    flags = {parameter.opts[0] for parameter in get_command(app).commands[name].params}
    assert set(map(flag, DECLARED)) <= flags
    assert DECLARED.keys() <= inspect.signature(getattr(eegnas, name, eegnas.load_data)).parameters.keys()
    assert DECLARED.keys() <= DefaultData.model_fields.keys()


def test_a_space_reads_its_data_with_any_option():
    space = stored_space("s", "data: {name: demo, bandpass: 1-30, window: 4s}\nlayers: [global_pool]")
    preparation = eegnas.load_data(**default_data(space)).preparation
    assert (preparation.bandpass, preparation.samples) == ((1, 30), 512)
    with pytest.raises(eegnas.InputError, match=r"s.yaml, line 1.*such as 0.5-40"):
        stored_space("s", "data: {name: demo, bandpass: low}\nlayers: [global_pool]")


def test_a_misspelt_keyword_is_named():
    with pytest.raises(TypeError, match='Did you mean "window"'):
        eegnas.load_data("demo", windw=4)


def test_a_new_option_changes_a_fingerprint_only_where_it_is_used():
    class Later(Preparation):
        detrend: bool = False

    def of(kind, **more):
        return fingerprint(
            "x", np.zeros(2), ("a",), np.zeros(2), kind(channels=("Cz",), sfreq=64, samples=8, **more)
        )

    assert of(Preparation) == of(Later) != of(Later, detrend=True)


@pytest.mark.parametrize(
    ("data", "options", "stored"),
    [
        ("demo", {}, "2e93790fcc0e889ba97f479187af56e6"),
        ("demo", {"window": 4, "group_by": "recording"}, "f7a5a1549701e50d102446c1e8ea7a69"),
        ("bonn:B-D-E", {}, "36c7c200d60649cb97d88b19ce9070f5"),
    ],
)
def test_the_fingerprints_of_format_1_are_still_known(real_data, data, options, stored):
    assert eegnas.load_data(data, **{"notch": "none"} | options).has_fingerprint(stored)


def test_a_printed_command_keeps_every_digit_of_an_option():
    assert as_flags({"sfreq": 1017.2526, "window": 0.1 + 0.2}) == "--sfreq 1017.2526 --window 0.3"
