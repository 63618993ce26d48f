import pytest
from hypothesis import settings

from support import CHECK_COMPANY, PERMANENT_COMPANY, copy_of, vm20

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def company(tmp_path):
    """The check company's inputs, free to edit."""
    return copy_of(CHECK_COMPANY, tmp_path)


@pytest.fixture
def permanent_company(tmp_path):
    """The same for the one with ULSG and whole life."""
    return copy_of(PERMANENT_COMPANY, tmp_path)


@pytest.fixture(scope="session")
def check_run(tmp_path_factory):
    """The check company after `vm20 run`. Read only."""
    folder = copy_of(CHECK_COMPANY, tmp_path_factory.mktemp("check"))
    result = vm20("run", folder)
    assert result.exit_code == 0, result.output
    return folder


@pytest.fixture
def valued_company(check_run, tmp_path):
    """A copy of that, free to edit."""
    return copy_of(check_run, tmp_path)
