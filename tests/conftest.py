import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def outside():
    """The folder of other people's data files; docs/development.md says where to get them."""
    folder = os.environ.get("FILMWISE_TEST_DATA")
    if not folder:
        pytest.skip("FILMWISE_TEST_DATA is not set")
    return Path(folder)
