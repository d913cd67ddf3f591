"""Brings the description of a study in an older format up to today's. Reading changes nothing on disk."""

from typing import Any

from eegnas.errors import InputError
from eegnas.study.info import FORMAT_VERSION, StudyInfo


def read_info(stored: dict[str, Any]) -> StudyInfo:
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(
            f'Study "{stored.get("name")}" has format {stored["format_version"]}, and this eegnas reads '
            f"formats up to {FORMAT_VERSION}. Upgrade eegnas."
        )
    if stored["format_version"] == 1:
        stored = _from_format_1(stored)
    return StudyInfo.model_validate(stored)


def _from_format_1(stored: dict[str, Any]) -> dict[str, Any]:
    data = stored["data"] | {"load_arguments": stored["data"]["recipe"]}
    return stored | {"format_version": 2, "data": data, "benchmark": stored["reference"]}
