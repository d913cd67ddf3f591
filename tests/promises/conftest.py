import shutil

import pytest

from tests.promises.listing import HERE


@pytest.fixture(params=sorted(HERE.glob("format-*")), ids=lambda path: path.name)
def released(request, tmp_path):
    """A copy of what a release stored."""
    return shutil.copytree(request.param, tmp_path / "released")
