"""The dashboard's buttons, pressed on the real server, with SQLite and with PostgreSQL."""

import json
import secrets
import shutil
import threading
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener
from wsgiref.simple_server import make_server

import optuna
import optuna_dashboard
import psycopg
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import InputError, RunError, load_model, load_study, search
from eegnas.api.studies import studies
from eegnas.reporting.dashboard.extras import DashboardExtras
from eegnas.reporting.dashboard.notes import _added
from eegnas.reporting.dashboard.server import dashboard_server
from eegnas.study.storage.store import Store
from eegnas.study.stored_study import read_study
from tests.browser import opened
from tests.postgres import postgres_server
from tests.promises.listing import HERE
from tests.promises.make_fixture import simulated
from tests.running import QUICK_SPACE, two_rhythms


class Dashboard:
    def __init__(self, port, storage):
        self.address, self.storage = f"http://127.0.0.1:{port}", storage

    def get(self, path):
        return build_opener(ProxyHandler({})).open(self.address + path).read()

    def send(self, method, path, **body):
        """The status and the answer, which the page always reads as JSON."""
        request = Request(
            self.address + path,
            json.dumps(body).encode(),
            {"Content-Type": "application/json"},
            method=method,
        )
        try:
            answer = build_opener(ProxyHandler({})).open(request)
        except HTTPError as refusal:
            answer = refusal
        with answer:
            return answer.status, json.loads(answer.read() or "null")

    def ids(self):
        listed = json.loads(self.get("/api/studies"))["study_summaries"]
        return {study["study_name"]: study["study_id"] for study in listed}

    def path(self, name):
        return f"/api/studies/{self.ids()[name]}"

    def shown(self, name):
        return json.loads(self.get(self.path(name)))

    def create(self, name, directions=("minimize", "minimize")):
        return self.send("POST", "/api/studies", study_name=name, directions=directions)

    def rename(self, old, new):
        return self.send("POST", f"{self.path(old)}/rename", study_name=new)

    def delete(self, name):
        return self.send("DELETE", self.path(name), remove_associated_artifacts=False)

    def tell(self, name, state="Fail", values=None):
        trial = optuna.load_study(study_name=name, storage=Store(storage=self.storage).storage).trials[-1]
        return self.send("POST", f"/api/trials/{trial._trial_id}/tell", state=state, values=values)

    def search(self, name, data=None, trials=1, **options):
        options |= {"storage": self.storage, "workers": 0, "quiet": True}
        return search(data or two_rhythms(), space="quick.yaml", name=name, trials=trials, **options)


@contextmanager
def serving(server, storage=None):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield Dashboard(server.server_port, storage)
        finally:
            server.shutdown()


def plain_dashboard(storage=None):
    app = optuna_dashboard.wsgi(Store(storage=storage, create=True).storage)
    return serving(make_server("127.0.0.1", 0, app), storage)


@pytest.fixture(scope="module")
def postgres():
    with postgres_server() as server:
        yield server.url


@pytest.fixture(params=["sqlite", "postgresql"])
def storage(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quick.yaml").write_text(QUICK_SPACE)
    if request.param == "sqlite":
        return None
    url, name = request.getfixturevalue("postgres"), f"test_{secrets.token_hex(4)}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{url.rpartition('/')[0]}/{name}"


@pytest.fixture
def dashboard(storage):
    with serving(dashboard_server(Store(storage=storage, create=True), 0), storage) as dashboard:
        yield dashboard


def files_under(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"
    }


def during_the_second_trial(monkeypatch, press):
    ending, answers = DashboardExtras.ending, []

    def pressing(self, writer, trial):
        if trial.number == 1 and not answers:
            answers.append(press())
        ending(self, writer, trial)

    monkeypatch.setattr(DashboardExtras, "ending", pressing)
    return answers


def test_a_new_study_of_a_renamed_ones_name_has_its_own_files_and_directions(dashboard, storage, tmp_path):
    dashboard.search("compact-1")
    assert dashboard.rename("compact-1", "kept")[0] == 201
    kept = read_study("kept", storage=storage).folder.path
    before = files_under(kept) | files_under(tmp_path / "trials_db" / "artifacts")
    assert dashboard.create("compact-1")[0] == 201
    dashboard.send("PUT", f"{dashboard.path('compact-1')}/note", version=1, body="My plan.")
    dashboard.search("compact-1", two_rhythms(("left", "right")), trials=2)

    assert before == {path: path.read_bytes() for path in before}
    assert set(load_model(*load_study("kept", storage=storage).export()).metadata["classes"]) == {
        "alert",
        "calm",
    }
    shown = dashboard.shown("compact-1")
    assert shown["directions"] == ["maximize", "minimize"]
    assert shown["note"]["body"].endswith("My plan.")
    assert dashboard.rename("kept", "compact-1")[0] == 400


def test_a_name_must_not_be_empty_and_a_study_of_other_origin_is_left_alone(dashboard, storage):
    dashboard.search("one")
    assert dashboard.rename("one", "")[0] == dashboard.create(" ")[0] == 400
    with plain_dashboard(storage) as plain:
        plain.rename("one", "")
    dashboard.search("two")
    assert [study["study"] for study in studies(storage=storage)] == ["", "two"]

    theirs = optuna.create_study(storage=Store(storage=storage).storage, study_name="theirs")
    theirs.ask()
    for nested in (None, 2):
        with pytest.raises(InputError, match="not made by eegnas"):
            dashboard.search("theirs", nested=nested)
    assert dashboard.tell("theirs", "Complete", [1.0])[0] == 200
    assert list(dashboard.ids()) == ["", "two", "theirs"]


def test_a_running_search_refuses_rename_delete_and_fail_trial(dashboard, monkeypatch):
    answers = during_the_second_trial(
        monkeypatch, lambda: [dashboard.rename("s", "t"), dashboard.delete("s"), dashboard.tell("s")]
    )
    counts = dashboard.search("s", trials=2).summary()["trials"]
    assert [status for status, _ in answers[0]] == [409] * 3
    assert (counts["complete"] + counts["pruned"], list(dashboard.ids())) == (2, ["s"])


@pytest.mark.parametrize(
    ("press", "message", "name", "failed"),
    [
        (lambda plain: plain.rename("s", "t"), "renamed. Run the same command with --name t", "t", 0),
        (lambda plain: plain.tell("s", "Complete", [9, 0]), "ended in the dashboard", "s", 1),
        (lambda plain: (plain.delete("s"), plain.create("new")), "was deleted", None, 0),
    ],
    ids=["rename", "complete", "delete"],
)
def test_plain_optuna_dashboard_stops_a_search_cleanly(storage, monkeypatch, press, message, name, failed):
    with plain_dashboard(storage) as plain:
        during_the_second_trial(monkeypatch, lambda: press(plain))
        with pytest.raises(RunError, match=message):
            plain.search("s", trials=3)
        if name is None:
            assert not plain.shown("new")["trials"]
            assert not studies(storage=storage)
            return
        study = plain.search(name, trials=3)
    counts = study.summary()["trials"]
    assert (counts["complete"] + counts["pruned"], counts["failed"]) == (3 - failed, failed)
    assert study.front[0]["test"]["balanced_accuracy"] > 0.8


def test_the_users_notes_outlast_a_rename_and_a_resume(dashboard, storage):
    best = dashboard.search("old").front[0]["trial"]
    before = dashboard.shown("old")
    trial = before["trials"][best]
    for path, note in (("note", before["note"]), (f"{trial['trial_id']}/note", trial["note"])):
        body = f"Above.\n\n{note['body']}\n\n{'Below. ' * 400}"
        answer = dashboard.send(
            "PUT", f"{dashboard.path('old')}/{path}", version=note["version"] + 1, body=body
        )
        assert answer == (200, {})
    dashboard.rename("old", "new")

    after = dashboard.shown("new")
    assert after["objective_names"] == before["objective_names"] == ["balanced_accuracy", "params"]
    assert "eegnas export new " in after["trials"][best]["note"]["body"]
    (model,) = after["trials"][best]["artifacts"]
    content = dashboard.get(f"/artifacts/{dashboard.ids()['new']}/{trial['trial_id']}/{model['artifact_id']}")
    assert b'"study":"new"' in content.replace(b" ", b"")

    dashboard.search("new", trials=2)
    after = dashboard.shown("new")
    for note, ours in ((after["note"], "A search of"), (after["trials"][best]["note"], "Validation:")):
        assert [note["body"].count(text) for text in ("Above.", "Below.", ours, "export old")] == [
            1,
            400,
            1,
            0,
        ]


@given(
    st.lists(st.tuples(st.integers(0, 5), st.text("abc #|", min_size=1).map("mine {}".format)), max_size=4)
)
def test_whatever_lines_are_added_to_a_note_are_kept_in_their_order(additions):
    ours = ["A search.", "", "| a | b |", "|---|---|", ""]
    lines = list(ours)
    for place, line in additions:
        lines.insert(place, line)
    kept = "\n".join(_added("\n".join(ours), "\n".join(lines))).splitlines()
    assert [line for line in kept if line.startswith("mine")] == [
        line for line in lines if line.startswith("mine")
    ]


def test_delete_leaves_nothing_of_a_study_on_disk_or_in_the_next_one(dashboard, tmp_path):
    dashboard.search("other")
    others = files_under(tmp_path / "trials_db").keys()
    dashboard.search("gone")
    deleted = dashboard.ids()["gone"]
    assert dashboard.shown("gone")["union_search_space"]
    assert dashboard.delete("gone") == (200, {})
    assert files_under(tmp_path / "trials_db").keys() == others
    dashboard.create("next")
    assert dashboard.ids()["next"] != deleted
    assert dashboard.shown("next")["union_search_space"] == dashboard.shown("next")["trials"] == []


def test_the_folds_of_a_nested_search_are_held_and_renamed_with_it(dashboard, storage, monkeypatch):
    started, answers = DashboardExtras.started, []

    def pressing(self, writer):
        answers.append(dashboard.delete("n.fold1")[0])
        started(self, writer)

    monkeypatch.setattr(DashboardExtras, "started", pressing)
    dashboard.search("n", nested=2)
    assert answers == [409] * 3
    dashboard.rename("n", "m")
    assert list(dashboard.ids()) == ["m.fold1", "m.fold2", "m"]
    pooled = load_study(storage=storage).summary()["nested"]
    assert [pooled["name"], *(fold["study"] for fold in pooled["folds"])] == ["m", "m.fold1", "m.fold2"]


@pytest.mark.parametrize(("format", "plain"), [("format-1", False), ("format-2", False), ("format-2", True)])
def test_a_released_study_keeps_its_curves_and_models_through_a_rename(tmp_path, monkeypatch, format, plain):
    monkeypatch.chdir(folder := shutil.copytree(HERE / format, tmp_path / "copy"))

    def files(dashboard, name):
        return [
            sorted(file["filename"] for file in trial["artifacts"])
            for trial in dashboard.shown(name)["trials"]
        ]

    summary = load_study().summary()
    with serving(dashboard_server(Store(), 0)) as ours, plain_dashboard() as theirs:
        before = files(ours, "tiny")
        (theirs if plain else ours).rename("tiny", "Other name")
    with serving(dashboard_server(Store(), 0)) as ours:
        assert files(ours, "Other name") == before
        assert any("learning-curve.svg" in names for names in before)
        assert ours.shown("Other name")["objective_names"]
        (folder / "quick.yaml").write_text(QUICK_SPACE)
        ours.search("tiny")
        assert load_study("Other name").summary() == summary | {"study": "Other name"}
        assert load_model(*load_study("Other name").export()).predict(simulated(folder).x[0], sfreq=32).label
        assert ours.delete("Other name")[0] == 200
    assert not (folder / "trials_db" / "studies" / "tiny").exists()


def test_the_page_says_that_delete_succeeded(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "format-2", tmp_path / "copy"))
    with (
        serving(dashboard_server(Store(), 0)) as dashboard,
        opened(f"{dashboard.address}/dashboard/") as page,
    ):
        page.get_by_label("delete study").click()
        page.get_by_role("button", name="Yes").click()
        page.get_by_text("Success to delete").wait_for()
    assert not files_under(tmp_path / "copy" / "trials_db" / "artifacts")
