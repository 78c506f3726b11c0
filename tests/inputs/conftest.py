import pytest


@pytest.fixture
def file(tmp_path):
    """Writes bytes, or text with | for each line end."""

    def write(text, name="data.csv"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.replace("|", "\n").encode())
        return tmp_path / name

    return write
