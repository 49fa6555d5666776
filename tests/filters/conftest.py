import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(workdir):
    """Every test here writes its inputs into the working directory."""
