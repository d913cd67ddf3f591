"""Finds the source: in a clone it lies beside this folder, and in a source archive inside it."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SharedSource(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        here = Path(self.root)
        top = here if (here / "eegnas").is_dir() else here.parent
        in_a_wheel = self.target_name == "wheel"
        build_data["force_include"] |= {
            str(top / "eegnas"): "eegnas",
            str(top / "search_spaces"): "eegnas/search_spaces" if in_a_wheel else "search_spaces",
            str(top / "LICENSE"): "eegnas/LICENSE" if in_a_wheel else "LICENSE",
        }
