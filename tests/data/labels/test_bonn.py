import hashlib
import json
import socket
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from eegnas import InputError, load_data
from eegnas.data.named import bonn
from eegnas.data.named.download import Mirror
from tests.data.files import noise


def test_bonn_has_the_twins_and_shortcuts_that_are_known(real_data, cli):
    found = json.loads(cli("inspect", "bonn", "--json").stdout)
    assert found["classes"] == dict.fromkeys("ABCDE", 100)
    assert (found["sfreq"], found["samples"]) == (173.61, 4097)
    assert 430 <= found["twins"] <= 470
    assert 125 <= found["groups"] <= 150


def test_a_band_pass_weakens_the_high_band_shortcut(real_data, cli):
    def high_band(*options):
        found = json.loads(cli("inspect", "bonn:B-D-E", "--json", *options).stdout)
        return found["shortcuts"][1]["balanced_accuracy"]

    plain = high_band()
    assert plain > 0.8
    assert high_band("--bandpass", "0.5-40") < plain - 0.05


def test_a_folder_reads_as_the_zip_does(real_data, tmp_path):
    with zipfile.ZipFile(real_data / "bonn" / "bonn.zip") as archive:
        archive.extractall(tmp_path)
    assert load_data(tmp_path).fingerprint == load_data("bonn").fingerprint


@pytest.fixture
def publisher(tmp_path, monkeypatch):
    """A server on loopback with two simulated sets under the publisher's names, and no data anywhere else."""
    served = tmp_path / "served"
    served.mkdir()
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    sources = {}
    for name, prefix in (("A", "Z"), ("E", "S")):
        with zipfile.ZipFile(served / f"{prefix}.zip", "w") as archive:
            for number in range(1, 101):
                text = "\r\n".join(f"{value:g}" for value in noise([ord(prefix), number])[0])
                archive.writestr(f"{prefix}/{prefix}{number:03}.TXT", text)
        digest = hashlib.sha256((served / f"{prefix}.zip").read_bytes()).hexdigest()
        sources[name] = (Mirror(f"http://127.0.0.1:{server.server_port}/{prefix}.zip", f"sha256:{digest}"),)
    monkeypatch.setattr(bonn, "SOURCES", sources)
    monkeypatch.setenv("EEGNAS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("EEGNAS_DATA")
    yield sources
    server.shutdown()
    server.server_close()


def test_sets_are_downloaded_once_from_the_first_host_that_has_them(publisher):
    (good,) = publisher["A"]
    publisher["A"] = (good._replace(url=f"{good.url}.moved"), good)
    first = load_data("bonn:A-E")
    assert np.bincount(first.y).tolist() == [100, 100]
    publisher.clear()
    assert load_data("bonn:A-E").fingerprint == first.fingerprint


def test_a_wrong_checksum_leaves_no_file(publisher, tmp_path):
    publisher["A"] = (publisher["A"][0]._replace(checksum="sha256:" + "0" * 64),)
    with pytest.raises(InputError, match="wrong checksum"):
        load_data("bonn:A-E")
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_without_a_network_the_ways_out_are_named(publisher):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        publisher["A"] = (Mirror(f"http://127.0.0.1:{closed.getsockname()[1]}/z.zip", "md5:0"),)
        with pytest.raises(InputError, match=r"(?s)cannot be reached.*EEGNAS_DATA.*--data demo"):
            load_data("bonn:A-E")


@pytest.mark.parametrize("name", ["bonn:B", "bonn:B-B", "bonn:B-X", "bonn:B--E"])
def test_a_wrong_grouping_is_explained(name):
    with pytest.raises(InputError, match="is not a grouping"):
        load_data(name)
