import pytest

from scheduler import read_shop


@pytest.fixture
def read(folder):
    def read(name, content):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_shop(name)

    return read
