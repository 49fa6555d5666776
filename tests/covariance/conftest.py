import pytest

import obserr


@pytest.fixture
def threads():
    """Sets the number of threads, for this test only."""
    before = obserr.build_info()["threads"]
    yield obserr.set_num_threads
    obserr.set_num_threads(before)
