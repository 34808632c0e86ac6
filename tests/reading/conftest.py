import pytest


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8", name="file"):
        (tmp_path / name).write_bytes(
            content.encode(encoding) if isinstance(content, str) else content
        )
        return tmp_path / name

    return save
