"""Nothing that a person made or changed is ever replaced."""

import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eegnas
from eegnas import outputs
from eegnas.errors import InputError
from eegnas.outputs import EVENTS, FRONT_TABLE, SCORE_PAGE, claim, claim_page, is_result, name_within
from tests.promises.listing import HERE
from tests.promises.make_fixture import simulated

STEPS = st.lists(st.sampled_from(["events", "table", "forced", "person", "edit", "delete"]), max_size=8)


@pytest.fixture
def stored(tmp_path, monkeypatch):
    shutil.copytree(HERE / "format-2" / "trials_db", tmp_path / "trials_db")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@given(STEPS)
def test_a_file_is_replaced_only_by_its_last_writer_or_on_request(tmp_path_factory, steps):
    path, writer = tmp_path_factory.mktemp("out") / "a.tsv", None
    for number, step in enumerate(steps):
        text, before = f"content {number}\n", path.read_text() if writer else None
        if step == "delete":
            path.unlink(missing_ok=True)
            writer = None
        elif step in ("person", "edit"):
            path.write_text(text if step == "person" else f"{before}{text}")
            writer = "person"
        elif step == "forced" or writer in (None, step):
            claim(path, FRONT_TABLE if step == "table" else EVENTS, "--out", step == "forced", ()).write(text)
            assert path.read_text() == text
            writer = "table" if step == "table" else "events"
        else:
            with pytest.raises(InputError, match="--overwrite"):
                claim(path, FRONT_TABLE if step == "table" else EVENTS, "--out", False, ())
            assert path.read_text() == before
        assert is_result(path) == (writer in ("events", "table"))


def test_results_stay_known_when_their_folder_is_moved(tmp_path):
    claim(tmp_path / "here" / "a.tsv", EVENTS, "--out", False, ()).write("one")
    (tmp_path / "here").rename(tmp_path / "there")
    assert claim(tmp_path / "there" / "a.tsv", EVENTS, "--out", False, ()).write("two").read_text() == "two"


def test_a_file_that_appears_during_the_work_is_kept_and_so_is_the_result(tmp_path):
    out = claim(tmp_path / "a.tsv", EVENTS, "--out", False, ())
    out.path.write_text("mine")
    with pytest.raises(InputError, match=r"a-2\.tsv"):
        out.write("result")
    assert (out.path.read_text(), (tmp_path / "a-2.tsv").read_text()) == ("mine", "result")


def test_a_place_that_cannot_serve_is_refused_even_with_overwrite(tmp_path):
    (source := tmp_path / "source.tsv").write_text("signal")
    (tmp_path / "link.tsv").symlink_to(source)
    (tmp_path / "folder.tsv").mkdir()
    reasons = {
        "link.tsv": "an input",
        "folder.tsv": "a folder",
        "source.tsv/a.tsv": "it is no folder",
        "a.edf": "must end in .tsv",
        f"{'a' * 300}.tsv": "Cannot write",
    }
    for name, reason in reasons.items():
        with pytest.raises(InputError, match=reason):
            claim(tmp_path / name, EVENTS, "--out", overwrite=True, inputs=[source]).write("result")
    assert source.read_text() == "signal"


def test_a_link_to_a_file_that_is_not_fetched_yet_is_someones_file(tmp_path):
    (tmp_path / "a.tsv").symlink_to(tmp_path / "annex")
    with pytest.raises(InputError, match="--overwrite"):
        claim(tmp_path / "a.tsv", EVENTS, "--out", False, ())


def test_a_default_page_keeps_its_name_and_takes_no_other_pages(tmp_path):
    def write(about):
        return name_within(claim_page(tmp_path, SCORE_PAGE, "--report"), "page", about).write(about).name

    assert list(map(write, "abab")) == ["page.html", "page-2.html"] * 2
    name_within(claim_page(tmp_path / "page.html", SCORE_PAGE, "--report"), "page", "a").write("by name")
    assert write("a") == "page.html"
    (tmp_path / "page.html").write_text("with my notes")
    assert list(map(write, "aa")) == ["page-3.html"] * 2


def test_studies_of_one_name_in_two_folders_get_two_pages(stored):
    shutil.copytree("trials_db", "other")
    pages = [str(eegnas.report(db=db)) for db in ("trials_db", "other", stored / "trials_db")]
    assert pages == ["reports/tiny.html", "reports/tiny-2.html", "reports/tiny.html"]


def test_two_data_sets_of_one_name_get_two_pages(tmp_path):
    data, model = simulated(HERE / "format-2"), eegnas.load_model(HERE / "format-2" / "model.onnx")
    for seed, site in ((0, "north"), (1, "south"), (0, "north")):
        (folder := tmp_path / site).mkdir(exist_ok=True)
        for row, x in enumerate(data.x):
            np.save(folder / f"{row}.npy", x + np.random.default_rng([seed, row]).normal(0, 5, x.shape))
        rows = [f"{row}.npy,{data.classes[label]}" for row, label in enumerate(data.y)]
        (folder / "manifest.csv").write_text("\n".join(["path,label", *rows]))
        eegnas.test(model, folder / "manifest.csv", sfreq=32, report=tmp_path)
    assert len(list(tmp_path.glob("*.html"))) == 2


def test_a_refusal_prints_a_command_that_works(cli, stored):
    (manifest := stored / "my manifest.csv").write_text("path,label\na.edf,calm\n")
    said = cli("front", "--out", manifest.name, status=2).stderr
    assert manifest.read_text() == "path,label\na.edf,calm\n"
    assert said.splitlines()[-1] == "  eegnas front --out 'my manifest.csv' --overwrite"
    cli("front", "--out", manifest.name, "--overwrite")
    assert manifest.read_text().startswith("study,data")


@pytest.mark.parametrize("name", ["t.csv", "t.md", "t.tex", "p.html", "m.onnx", "m.c"])
def test_a_command_runs_twice_also_over_files_that_have_no_receipt(stored, name):
    write = {"t": eegnas.front, "p": eegnas.report, "m": eegnas.export}[name[0]]
    write(out=name)
    write(out=name)
    shutil.rmtree(outputs.RECEIPTS)
    write(out=name)
    assert is_result(stored / name)


@pytest.mark.parametrize("suffix", ["onnx", "tflite", "keras"])
@pytest.mark.parametrize("format", ["format-1", "format-2"])
def test_the_models_of_earlier_releases_are_known_as_models(format, suffix):
    assert outputs.Output(HERE / format / f"model.{suffix}", outputs.MODEL).objection() is None
    assert outputs.Output(HERE / format / "simulated.npz", outputs.MODEL).objection()


def test_an_export_over_an_edited_card_writes_nothing(stored):
    eegnas.export(out="model.onnx")
    (model := stored / "model.onnx").unlink()
    (card := stored / "model.onnx.md").write_text(f"{card.read_text()}\nOur ethics approval is 12/345.\n")
    with pytest.raises(InputError, match=r"model\.onnx\.md exists, and has been changed"):
        eegnas.export(out="model.onnx")
    assert not model.exists()
    eegnas.export(out="model.onnx", overwrite=True)
    assert "ethics" not in card.read_text()


def test_evaluate_checks_its_places_before_it_reads_any_data(cli, tmp_path):
    (tmp_path / "index.html").write_text("<h1>Our lab</h1>")
    arguments = "evaluate winner --data nowhere --report index.html"
    assert "index.html exists" in cli(*arguments.split(), cwd=tmp_path, status=2).stderr


def test_a_regressors_files_are_known_without_their_receipts(tmp_path):
    study = eegnas.load_study("number", shutil.copytree(HERE / "format-3/people/trials_db", tmp_path / "db"))
    (path,) = study.export(tmp_path / "model.c", pick="fastest")
    shutil.rmtree(tmp_path / outputs.RECEIPTS)
    assert study.export(path, pick="fastest") == [path]
    assert is_result(path.with_suffix(".h"))
