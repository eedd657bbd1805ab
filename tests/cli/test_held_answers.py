"""Writes that arrive together run on one thread, and no answer overtakes their sync."""

import base64
import errno
import http.client
import json
import select
import threading
from contextlib import ExitStack, closing

import pytest
from helpers import database, ids
from pyramid.events import NewResponse
from pyramid.interfaces import ITweens
from pyramid.threadlocal import get_current_request
from servers import eventually

from objpub.cli import held_answers, http_server, leadership, single
from objpub.runtime.transaction import Transaction

pytestmark = [pytest.mark.timeout(60), pytest.mark.filterwarnings("ignore:send_bytes")]

API = "/Plone/@@API/plone/api/1.0"


class Served:
    """A site on a real server, whose requests queue up until `start` and whose syncs are held."""

    def __init__(self, site, stack):
        site.admin.get("users/current")
        self.site = site
        self.stack = stack
        self.threads = []
        self.may_start, self.may_sync, self.stop = (threading.Event() for _ in range(3))
        self.syncs = database(site).storage.syncs
        self.started_syncs = 0
        self.error = None
        self._sync, self.syncs._sync = self.syncs._sync, self.held_sync
        self.server = http_server.HttpServer(self, {"listen": "127.0.0.1:0", "threads": 4}, 10**7)
        self.server.may_hold_answers = True
        thread = threading.Thread(target=self.server.run, args=[self.stop.is_set])
        thread.start()
        stack.callback(thread.join)
        for event in (self.stop, self.may_start, self.may_sync):
            stack.callback(event.set)

    def __call__(self, environ, start_response):
        assert self.may_start.wait(30)
        self.threads.append(threading.get_ident())
        return self.site.wsgi(environ, start_response)

    def held_sync(self):
        self.started_syncs += 1
        assert self.may_sync.wait(30)
        if self.error:
            raise self.error
        self._sync()

    def send(self, *requests):
        """Queue the requests in their order, behind a first one that keeps the loop busy."""
        clients = [self.connect() for _ in requests]
        eventually(lambda: len(self.server._channels) == len(clients))
        token = base64.b64encode(f"admin:{self.site.admin.password}".encode()).decode()
        headers = {"Authorization": f"Basic {token}", "Content-Type": "application/json"}
        for client, (path, record) in zip(clients, requests, strict=True):
            body = None if record is None else json.dumps(record)
            client.request("POST" if body else "GET", f"{API}/{path}", body, headers)
            eventually(lambda: self.server._leadership.is_busy)
        self.may_start.set()
        return clients

    def connect(self):
        client = http.client.HTTPConnection(*self.server.addresses[0], timeout=20)
        client.connect()
        return self.stack.enter_context(closing(client))


@pytest.fixture
def served(site, monkeypatch):
    # Only the test decides when a thread is relieved or a sync is due.
    monkeypatch.setattr(leadership, "PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr(leadership, "_is_overdue", lambda started: False)
    monkeypatch.setattr(held_answers, "_LONGEST_HOLD_SECONDS", 30)
    with ExitStack() as stack:
        yield Served(site, stack)


def folder(name, parent="/Plone"):
    return "folder/create", {"parent_path": parent, "id": name}


def have_an_answer(clients):
    return select.select([each.sock for each in clients], [], [], 0.2)[0]


@pytest.mark.parametrize(
    ("last", "status", "told"),
    [
        (folder("c", "/Plone/a/b"), 200, "/Plone/a/b/c"),
        (("folder", None), 200, "/Plone/a/b"),
        (("folder/create", {"parent_path": "/Plone/a/b", "effective": "no"}), 400, "effective"),
    ],
)
def test_they_share_one_sync_and_nothing_is_told_before_it(served, last, status, told):
    clients = served.send(folder("a"), folder("b", "/Plone/a"), last)
    eventually(lambda: served.started_syncs)
    assert not have_an_answer(clients)
    assert ids(served.site.admin) == []
    assert len(served.threads) == 3 and len(set(served.threads)) == 1
    served.may_sync.set()
    answers = [each.getresponse() for each in clients]
    assert [each.status for each in answers] == [200, 200, status]
    assert told in answers[-1].read().decode()
    assert served.started_syncs == 1
    assert {"a", "b"} <= set(ids(served.site.admin))


def test_an_after_commit_hook_runs_after_the_sync(served, monkeypatch):
    finish_writing = Transaction.finish_writing
    unsynced = []

    def finish_with_hook(self):
        self.manager.get().addAfterCommitHook(lambda _: unsynced.append(served.syncs.unsynced()))
        finish_writing(self)

    monkeypatch.setattr(Transaction, "finish_writing", finish_with_hook)
    served.may_sync.set()
    clients = served.send(folder("a"), ("folder", None))
    assert [each.getresponse().status for each in clients] == [200, 200]
    assert unsynced == [[]]


def test_the_server_syncs_by_itself_when_no_request_does(served):
    served.may_sync.set()
    writer, other = served.send(folder("a"), ("x" * 300_000, None))
    assert (writer.getresponse().status, other.getresponse().status) == (200, 414)
    assert served.started_syncs == 1


@pytest.mark.parametrize(("then", "status"), [(folder("b"), 503), (("folder", None), 500)])
def test_a_write_is_told_to_nobody_if_its_sync_fails(served, then, status):
    served.error = OSError(errno.EIO, "Input/output error")
    served.may_sync.set()
    first, last = served.send(folder("a"), then)
    assert last.getresponse().status == status
    with pytest.raises(http.client.RemoteDisconnected):
        first.getresponse()
    served.site.stop()


@pytest.mark.parametrize("way", ["subscriber", "callback"])
def test_an_addon_sees_only_synced_writes(served, way, monkeypatch):
    unsynced = []

    def note(*_):
        if get_current_request().method == "POST":
            unsynced.append(len(served.syncs.unsynced()))

    def finish_with_callback(transaction):
        get_current_request().add_response_callback(note)
        finish(transaction)

    if way == "subscriber":
        served.site.wsgi.registry.registerHandler(note, [NewResponse])
    else:
        finish = Transaction.finish_writing
        monkeypatch.setattr(Transaction, "finish_writing", finish_with_callback)
    # The read behind it would otherwise let the write leave its sync to the server.
    served.may_sync.set()
    clients = served.send(folder("a"), ("version", None))
    assert [each.getresponse().status for each in clients] == [200, 200]
    assert unsynced == [0]


def test_an_addons_tween_keeps_the_server_from_holding_answers(site):
    def may_hold():
        server = single.server_for(site.wsgi, {"listen": "127.0.0.1:0"})
        server.run(lambda: True)
        return server.may_hold_answers

    assert may_hold()
    site.wsgi.registry.getUtility(ITweens).add_implicit("addon.purging_tween", lambda *_: None)
    assert not may_hold()
