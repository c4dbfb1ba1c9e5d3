import warnings
from pathlib import Path

import pytest

from mcpmodel.errors import InputWarning


@pytest.fixture(autouse=True)
def unexpected_doubt_fails():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.fixture
def samples():
    return Path(__file__).parents[2] / "instances"


@pytest.fixture
def saved(tmp_path):
    """Put text or bytes in a file, exactly as they are."""

    def save(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
