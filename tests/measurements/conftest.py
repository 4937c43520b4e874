import pytest

from calib import load


@pytest.fixture(scope="session")
def load_bytes(tmp_path_factory):
    """`load` of a file called "left" that holds the given bytes."""
    path = tmp_path_factory.mktemp("measurements") / "left"

    def load_bytes(data, **options):
        path.write_bytes(data)
        return load(path, **options)

    return load_bytes
