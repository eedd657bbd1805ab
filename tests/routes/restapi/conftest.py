import pytest
from restapi_client import Rest


@pytest.fixture
def manager(admin):
    return Rest(admin)


@pytest.fixture
def visitor(anonymous):
    return Rest(anonymous)
