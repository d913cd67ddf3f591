import pytest

import eegnas
from eegnas.study.stored_study import read_study
from tests.report.simulated import SPACE, write_clinic


@pytest.fixture(scope="session")
def clinic(tmp_path_factory):
    """A folder with the simulated people, and a space of small pipelines."""
    folder = tmp_path_factory.mktemp("clinic")
    write_clinic(folder)
    (folder / "space.yaml").write_text(SPACE)
    return folder


@pytest.fixture(scope="session")
def searched(clinic):
    """Runs a search on the clinic once, and gives its stored study afresh."""
    done = set()

    def search(name, **options):
        if name not in done:
            with pytest.MonkeyPatch.context() as patch:
                patch.chdir(clinic)
                reading = {"sfreq": 64, "window": "2s", "bandpass": "1-30"}
                eegnas.search(
                    "people.csv", space="space.yaml", name=name, workers=0, quiet=True, **reading, **options
                )
            done.add(name)
        return read_study(name, clinic / "trials_db")

    return search


@pytest.fixture
def diagnosis(searched):
    return searched("diagnosis", trials=8)
