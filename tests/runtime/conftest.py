import pytest

from tests.runtime.loud import write_model


@pytest.fixture(scope="session")
def loud_file(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("model") / "loud.onnx")


@pytest.fixture(scope="session")
def loud(loud_file):
    from eegnas.api.running.models import load_model

    return load_model(loud_file)
