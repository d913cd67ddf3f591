"""Brings the description of a study in an older format up to today's. Reading changes nothing on disk."""

from typing import Any

from eegnas.data.options import KEEP_HUM
from eegnas.errors import InputError
from eegnas.study.info import FORMAT_VERSION, StudyInfo
from eegnas.study.storage.names import search_of


def read_info(stored: dict[str, Any]) -> StudyInfo:
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(
            f'Study "{stored.get("name")}" has format {stored["format_version"]}, and this eegnas reads '
            f"formats up to {FORMAT_VERSION}. Upgrade eegnas."
        )
    stored = {"first_format": stored["format_version"]} | stored
    if stored["format_version"] == 1:
        stored = _from_format_1(stored)
    if stored["format_version"] == 2:
        stored = _from_format_2(stored)
    return StudyInfo.model_validate(stored)


def _from_format_1(stored: dict[str, Any]) -> dict[str, Any]:
    data = stored["data"] | {"load_arguments": stored["data"]["recipe"]}
    return stored | {"format_version": 2, "data": data, "benchmark": stored["reference"]}


def _from_format_2(stored: dict[str, Any]) -> dict[str, Any]:
    data = stored["data"]
    if data["load_arguments"] and not data["preparation"].get("notch"):  # Hum was kept by default.
        data = data | {"load_arguments": data["load_arguments"] | {"notch": KEEP_HUM}}
    is_outer_fold = search_of(stored["name"]) != stored["name"]
    return stored | {"format_version": 3, "data": data, "is_outer_fold": is_outer_fold}
