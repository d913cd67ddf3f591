"""What the store lists, and the commands that it gives users to copy."""

import shlex
import shutil

import optuna
import pytest

import eegnas
from eegnas.study.storage.store import Store
from tests.promises.listing import HERE


@pytest.mark.parametrize(("name", "db"), [("my study", "trials_db"), ("-1", "my $tudies")])
def test_a_command_to_copy_opens_that_study(cli, tmp_path, monkeypatch, name, db):
    monkeypatch.chdir(tmp_path)
    store = Store(shutil.copytree(HERE / "format-2" / "trials_db", db))
    optuna.copy_study(
        from_study_name="tiny", from_storage=store.storage, to_storage=store.storage, to_study_name=name
    )
    command = store.command("front", name, "--format", "csv")
    assert ("--db" in command) == (db != "trials_db")
    assert cli(*shlex.split(command)[1:]).stdout.splitlines()[1].lstrip("'").startswith(f"{name},")


def test_a_command_to_copy_leaves_out_the_databases_address(tmp_path):
    store = Store(storage=f"sqlite:///{tmp_path}/secret.db")
    assert store.command("front", "night") == "eegnas front night --storage URL"


def test_listing_studies_reads_their_list_once(tmp_path, monkeypatch):
    store, reads = Store(shutil.copytree(HERE / "format-2" / "trials_db", tmp_path / "db")), []
    for name in "ab":
        optuna.copy_study(
            from_study_name="tiny", from_storage=store.storage, to_storage=store.storage, to_study_name=name
        )
    real = optuna.storages.RDBStorage.get_all_studies
    monkeypatch.setattr(
        optuna.storages.RDBStorage, "get_all_studies", lambda self: reads.append(1) or real(self)
    )
    assert [summary["study"] for summary in eegnas.studies(db=store.db)] == ["tiny", "a", "b"]
    assert len(reads) == 1
