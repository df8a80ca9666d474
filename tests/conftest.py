import os
from pathlib import Path

import pytest

# Keeps the tests out of the user's own cache, yet spares each run the tabulation of its fluids.
os.environ.setdefault("FILMWISE_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "fluids"))


@pytest.fixture(scope="session")
def outside():
    """The folder of other people's data files; docs/development.md says where to get them."""
    folder = os.environ.get("FILMWISE_TEST_DATA")
    if not folder:
        pytest.skip("FILMWISE_TEST_DATA is not set")
    return Path(folder).resolve()
