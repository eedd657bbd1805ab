import pytest
from argon2 import PasswordHasher
from hypothesis import HealthCheck, settings
from mock_fcm import running_fcm

from objpub.cli.tuning import calm_collector
from objpub.security import passwords

pytest_plugins = ["objpub.testing"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Keep the collector off the modules and tests, which it would walk for each few sites."""
    calm_collector()


@pytest.fixture(autouse=True)
def cheap_password_hashes(monkeypatch):
    """Argon2 at its lowest cost. The servers that tests start as processes keep the real one."""
    monkeypatch.setattr(passwords, "_HASHER", PasswordHasher(1, 8, 1))


@pytest.fixture
def site(objpub_site):
    return objpub_site


@pytest.fixture
def admin(site):
    return site.admin


@pytest.fixture
def anonymous(site):
    return site.anonymous


@pytest.fixture
def member(site):
    return site.user("member")


@pytest.fixture
def folder(admin):
    """A published folder at /Plone/folder."""
    return admin.create("folder", id="folder", title="Folder", transition="publish")


@pytest.fixture
def fcm(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with running_fcm(tmp_path) as server:
        yield server
