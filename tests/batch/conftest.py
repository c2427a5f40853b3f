import pytest


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_picture(monkeypatch):
    """Drawing takes longer than these jobs do."""
    monkeypatch.setattr("pyfar.batch.summary.write_picture", lambda folder: None)
