"""How the server's threads share its event loop, with a small application in this process."""

import http.client
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from types import SimpleNamespace
from urllib.parse import parse_qsl

import pytest
from servers import eventually
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask

from objpub.cli import entrance, http_server, leadership
from objpub.cli.balance import Loads
from objpub.cli.waitress_parts.channel import Channel
from objpub.cli.waitress_parts.listeners import checked_options
from objpub.cli.waitress_parts.requests import ArrivingRequest
from objpub.runtime.threads import before_blocking

pytestmark = [pytest.mark.timeout(60), pytest.mark.filterwarnings("ignore:send_bytes")]


class Running:
    """A server whose application does what the query string says."""

    def __init__(self, share=None):
        self.gate = threading.Event()
        self.stop = threading.Event()
        self.held = []
        self.seen = []
        self.server = http_server.HttpServer(self, {"listen": "127.0.0.1:0", "threads": 3}, 10**7)
        self.thread = threading.Thread(target=self.server.run, args=[self.stop.is_set, share])
        self.thread.start()

    def __call__(self, environ, start_response):
        asked = dict(parse_qsl(environ["QUERY_STRING"]))
        self.seen.append((asked.get("id"), threading.get_ident()))
        if "tell" in asked:
            before_blocking()
        if "hold" in asked:
            gate = self.gate
            self.held.append(asked["hold"])
            assert gate.wait(30)
        if "exit" in asked:
            raise SystemExit
        time.sleep(float(asked.get("sleep", 0)))
        parts = [environ["wsgi.input"].read()] * int(asked.get("parts", 1))
        size = sum(map(len, parts))
        start_response("200 OK" if size else "204 No Content", [("content-length", str(size))])
        return parts

    def connect(self):
        return closing(http.client.HTTPConnection(*self.server.addresses[0], timeout=20))

    def ask(self, target):
        with self.connect() as connection:
            return exchange(connection, target)


def exchange(connection, target, body=b"x"):
    connection.request("POST", target, body)
    return connection.getresponse().read()


@pytest.fixture
def start():
    servers = []
    yield lambda *share: servers.append(Running(*share)) or servers[-1]
    for each in servers:
        each.gate.set()
        each.stop.set()
    for each in servers:
        each.thread.join()


@pytest.fixture
def unsupervised(monkeypatch):
    monkeypatch.setattr(leadership, "_is_overdue", lambda started: False)


def test_a_lone_client_stays_on_one_thread_and_one_connection(unsupervised, start):
    running = start()
    with running.connect() as connection:
        assert exchange(connection, "/") == b"x"
        first = connection.sock
        assert [exchange(connection, "/?tell=1", body) for body in (b"", b"y")] == [b"", b"y"]
        assert connection.sock is first
    assert len({thread for _, thread in running.seen}) == 1


def test_a_request_that_says_it_will_wait_hands_the_loop_on(unsupervised, start):
    running = start()
    with running.connect() as first, running.connect() as second, running.connect() as third:
        assert [exchange(each, "/") for each in (first, second, third)] == [b"x"] * 3
        gate = running.gate
        first.request("GET", "/?hold=first")
        eventually(lambda: running.held)
        second.request("GET", "/?tell=1&hold=second")
        # Both have arrived by the time that the first lets go of the loop.
        running.gate = threading.Event()
        third.request("GET", "/?tell=1&hold=third")
        gate.set()
        eventually(lambda: len(running.held) == 3)
        assert running.ask("/") == b"x"
        running.gate.set()
        assert [each.getresponse().status for each in (first, second, third)] == [204] * 3


def test_reads_pass_a_write_that_would_only_queue_for_the_lock(start, monkeypatch):
    monkeypatch.setattr(http_server, "_WRITE_TURN_SECONDS", 30)
    running = start()
    running.server.has_writer = lambda: bool(running.held)
    with running.connect() as first, running.connect() as second, running.connect() as reader:
        first.request("POST", "/?hold=first", b"x")
        eventually(lambda: running.held)
        second.request("POST", "/?id=second", b"x")
        eventually(lambda: running.server._requests.waiting)
        reader.request("GET", "/?id=reader")
        assert reader.getresponse().status == 204
        # The lock is free again, though the first is still at work.
        running.held.clear()
        assert second.getresponse().read() == b"x"
    assert [each for each, _ in running.seen if each] == ["reader", "second"]


def test_probes_and_other_requests_take_turns(unsupervised, start):
    running = start()
    with ExitStack() as stack:
        first, *others = (stack.enter_context(running.connect()) for _ in range(7))
        assert all(exchange(each, "/") for each in (first, *others))
        first.request("GET", "/?hold=first")
        eventually(lambda: running.held)
        for each, target in zip(
            others, ["/@@health?id=probe"] * 3 + ["/?id=page"] * 3, strict=True
        ):
            each.request("GET", target)
        running.gate.set()
        assert [each.getresponse().status for each in (first, *others)] == [204] * 7
    assert [each for each, _ in running.seen if each] == ["probe", "page"] * 3


def test_slow_requests_take_no_more_threads_than_allowed_and_finish_before_a_stop(start):
    running = start()
    with ThreadPoolExecutor(5) as pool:
        answers = [pool.submit(running.ask, f"/?hold={number}") for number in range(5)]
        eventually(lambda: len(running.held) == 3)
        assert running.ask("/@@health") == b"x"
        assert len(running.held) == 3
        running.server.set_extra_threads(2)
        eventually(lambda: len(running.held) == 5)
        running.stop.set()
        running.thread.join(0.4)
        assert running.thread.is_alive()
        running.gate.set()
        assert [each.result() for each in answers] == [b"x"] * 5


def test_clients_that_never_pause_do_not_hold_up_a_stop(start):
    running = start()

    def keep_asking():
        with running.connect() as connection:
            connection.connect()
            while connection.sock:
                exchange(connection, "/?sleep=0.002")

    with ThreadPoolExecutor(6) as pool:
        for _ in range(6):
            pool.submit(keep_asking)
        eventually(lambda: len(running.server._channels) == 6 and len(running.seen) > 30)
        running.stop.set()
        running.thread.join(http_server.GRACE_SECONDS / 2)
        assert not running.thread.is_alive()
        # The process would end here, and so close the connections that were idle.
        for channel in list(running.server._channels):
            channel.disconnect()


def test_every_request_is_answered_once_however_often_the_lead_changes(start, monkeypatch):
    monkeypatch.setattr(leadership, "PATIENCE_SECONDS", 0.0002)
    running = start()
    # A lost wake-up would stall a client, rather than be made good by the next poll.
    select = running.server._selector.select
    running.server._selector.select = lambda timeout: select(60 if timeout >= 0.2 else timeout)
    kinds = ["", "", "tell=1", "sleep=0.0003", "tell=1&sleep=0.001", "parts=40"]

    def client(number):
        chance = random.Random(number)
        with running.connect() as connection:
            for turn in range(100):
                kind = chance.choice(kinds)
                body = chance.randbytes(chance.choice([1, 500, 70_000]))
                answer = exchange(connection, f"/?id={number}-{turn}&{kind}", body)
                assert answer == body * (40 if "parts" in kind else 1)
                if chance.random() < 0.1:
                    connection.request("GET", f"/?{kind}")
                    connection.close()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(client, range(8)))
    ids = [each for each, _ in running.seen if each]
    assert len(ids) == len(set(ids)) == 800
    with pytest.raises(ConnectionError):
        running.ask("/?exit=1")
    assert running.ask("/") == b"x"


def test_a_worker_leaves_connections_to_one_with_fewer_but_not_for_ever(start):
    loads = Loads(2)
    own = loads.free_share([])
    other = loads.free_share([own, None])
    assert loads.free_share([own, other]) is None
    other.report(0)
    running = start(own)
    with running.connect() as first, running.connect() as second:
        assert exchange(first, "/") == b"x"
        assert (own.is_above_another, other.is_above_another) == (True, False)
        began = time.monotonic()
        assert exchange(second, "/") == b"x"
        assert time.monotonic() - began >= entrance.DEFER_SECONDS
    eventually(lambda: not own.is_above_another)
    other.report(5)
    running.stop.set()
    eventually(lambda: not other.is_above_another)


def test_a_request_s_head_is_read_as_waitress_reads_it():
    options = checked_options({})
    lines = ["Host: a:1", "accept:  x y ", "X-A:", "X_A: 1", "Content-Length: 12", " folded"]
    lines += ["Transfer-Encoding: chunked", "Expect: 100-continue", "Connection: close"]
    targets = ["/", "/a/@@b%2F%e9%zz;c", "/a?b=%20&c=/?:", "/a?", "//a/b", "http://h/a?b"]
    names = ["command", "request_uri", "path", "query", "version", "url_scheme", "headers"]
    names += ["content_length", "chunked", "expect_continue"]

    def read(parser, head):
        try:
            parser.parse_header(head)
        except Exception as error:
            return repr(error)
        return [type(parser.body_rcv), *(getattr(parser, name) for name in names)]

    chance = random.Random(1)
    plain = 0
    for _ in range(10_000):
        first = f"POST {chance.choice(targets)} HTTP/1.1"
        parts = [first, *chance.choices(lines, k=chance.randrange(4)), "", ""]
        head = bytearray("\r\n".join(parts).encode())
        for _ in range(chance.randrange(3)):
            at = chance.randrange(len(head))
            head[at : at + chance.randrange(2)] = chance.choices(b"\0\t\n\v\r #%+-/:?_0a\x7f\xb2")
        ours = ArrivingRequest(options, 100)
        assert read(ours, bytes(head)) == read(HTTPRequestParser(options), bytes(head)), head
        plain += ours.version == "1.1" and not hasattr(ours, "first_line")
    assert plain > 500


@pytest.mark.parametrize("ident", ["objpub", ""])
def test_an_answer_s_head_is_the_one_that_waitress_writes(ident):
    options = checked_options({"ident": ident})
    channel = SimpleNamespace(adj=options, server=SimpleNamespace(adj=options))
    cookies = [("set-cookie", "b=1"), ("ETag", "é"), ("Set-Cookie", "a=2")]
    given = [[], cookies, [("server", "x"), ("date", "today"), ("content-length", "3")]]

    def head(task_class, version, connection, headers, status):
        request = SimpleNamespace(version=version, headers={"CONNECTION": connection})
        task = task_class(channel, request)
        task.response_headers = list(headers)
        task.status = status
        task.content_length = 3
        return task.build_response_header()

    for headers in given:
        for way in (("1.1", ""), ("1.1", "Close"), ("1.0", ""), ("1.0", "keep-alive")):
            for status in ("200 OK", "304 Not Modified"):
                theirs = head(WSGITask, *way, headers, status)
                if way == ("1.1", ""):
                    theirs = theirs.replace(b"Connection: close\r\n", b"")
                assert head(Channel.task_class, *way, headers, status) == theirs
