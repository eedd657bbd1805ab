"""The internals of waitress and gunicorn that cli/waitress_parts/ and cli/workers.py rely on."""

import hashlib
import importlib
import inspect

import pytest

# When one differs, read its changes against waitress_parts/, and run
# tests/production/test_connections.py. Then update the digest, and the bound in setup.cfg.
WAITRESS_MODULES = {
    "adjustments": "f1ed00a8217a",
    "buffers": "50bf15244d90",
    "channel": "6b44713fd38f",
    "parser": "f3c294637d49",
    "receiver": "e4b4903d525a",
    "server": "93fa60086cb5",
    "task": "fc30d7eb4fde",
    "wasyncore": "ac7821b11b19",
}


@pytest.mark.parametrize("name", WAITRESS_MODULES)
def test_waitress_is_the_code_that_was_built_on(name):
    source = inspect.getsource(importlib.import_module(f"waitress.{name}"))
    assert hashlib.sha256(source.encode()).hexdigest()[:12] == WAITRESS_MODULES[name]


def test_gunicorn_s_master_calls_the_methods_that_are_overridden():
    arbiter = pytest.importorskip("gunicorn.arbiter").Arbiter
    loop = inspect.getsource(arbiter.run).partition("while True:")[2]
    assert "self.manage_workers()" in loop
    assert "handle_" in loop
    assert "raise StopIteration" in inspect.getsource(arbiter.handle_term)
    for method in (arbiter.manage_workers, arbiter.handle_int, arbiter.handle_term):
        assert list(inspect.signature(method).parameters) == ["self"]


def test_gunicorn_s_worker_has_the_attributes_that_are_read():
    source = inspect.getsource(pytest.importorskip("gunicorn.workers.base").Worker)
    for name in ("alive", "app", "ppid", "sockets", "wsgi"):
        assert f"self.{name} = " in source
