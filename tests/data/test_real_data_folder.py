"""Where the `shared_data` fixture finds the real data."""

import pytest

import projects

OUTCOMES = (pytest.fail.Exception, pytest.skip.Exception)


@pytest.fixture(autouse=True)
def default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("METERPROOF_DATA", raising=False)
    monkeypatch.setattr(projects, "DEFAULT_DATA", tmp_path / "default")
    projects.DEFAULT_DATA.mkdir()
    return projects.DEFAULT_DATA


def outcome():
    """A skip is caught, as it would otherwise skip the test that is looking for it."""
    try:
        return projects.real_data_folder()
    except OUTCOMES as error:
        return type(error)


def test_the_variable_comes_before_the_default(tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.setenv("METERPROOF_DATA", "elsewhere")
    assert outcome() == tmp_path / "elsewhere"


@pytest.mark.parametrize("named", ["", "absent", "file.csv"])
def test_a_variable_that_names_no_folder_fails(tmp_path, monkeypatch, named):
    (tmp_path / "file.csv").touch()
    monkeypatch.setenv("METERPROOF_DATA", named)
    assert outcome() is pytest.fail.Exception


def test_without_the_variable_the_default_is_read_or_the_test_skips(default):
    assert outcome() == default
    default.rmdir()
    assert outcome() is pytest.skip.Exception
