"""Slow and idle clients, and the HTTP server's own limits, with real processes."""

import http.client
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing

import pytest
from helpers import b64, free_port
from servers import ADMIN, API, eventually

pytestmark = [pytest.mark.xdist_group("connections"), pytest.mark.timeout(120)]
VIDEO = os.urandom(8_000_000)
DOWNLOAD = "/Plone/video.bin/@@download"
BIG_JSON = f"{API}file?complete=yes&filedata=yes"


def started(machine, options=(), server_settings="", **settings):
    server = machine.server(*options, **settings)
    with (server.folder / "site.ini").open("a") as file:
        file.write(f"[server:main]\n{server_settings}\n")
    server.start().post("file/create/0", files={"file": ("video.bin", VIDEO)})
    return server


@pytest.fixture(scope="module", params=[(), ("--workers", 1)], ids=["one", "workers"])
def server(request, shared_machine):
    return started(shared_machine, request.param, "threads = 2", max_upload_bytes="10MB")


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def opened(server, text=""):
            connection = stack.enter_context(socket.socket())
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 65536)
            connection.settimeout(30)
            connection.connect(("127.0.0.1", server.port))
            connection.sendall(text.encode())
            return connection

        yield opened


def get(path, *headers):
    return "\r\n".join([f"GET {path} HTTP/1.1", "Host: site", *headers, "", ""])


def post(path, *headers):
    return get(path, *headers).replace("GET", "POST", 1)


def answer_on(connection):
    with closing(http.client.HTTPResponse(connection)) as answer:
        answer.begin()
        return answer.status, answer.read()


def begun(connection):
    assert connection.recv(12, socket.MSG_PEEK).startswith(b"HTTP/1.1 20"), answer_on(connection)
    return connection


def test_paused_downloads_hold_no_thread_and_can_go_on(server, connect):
    requests = (get(DOWNLOAD), get(DOWNLOAD, "Range: bytes=5-7000004"), get(BIG_JSON))
    # Each has begun before the next is sent, as large answers are made one at a time.
    paused = [[begun(connect(server, request)) for _ in range(3)] for request in requests]
    pipelined = [begun(connect(server, get(DOWNLOAD) * 2)) for _ in range(3)]
    assert server.get("search")["count"] == 1
    whole, part, listing = (answer_on(group[0]) for group in paused)
    assert (whole, part) == ((200, VIDEO), (206, VIDEO[5:7000005]))
    assert b64(VIDEO).encode() in listing[1]
    pipelined[0].sendall(get("/@@health", "Connection: close").encode())
    with pipelined[0].makefile("rb") as stream:
        received = stream.read()
    assert received.count(VIDEO) == 2
    assert received.endswith(b'{"alive":true}')


def test_an_answer_that_waits_on_disk_arrives_whole(server, connect):
    """It is too small for waitress to put it there, and too large for the socket's buffer."""
    page = server.create("document", text="word " * 300_000, transition="publish")
    waiting = connect(server, get(page["path"]) * 5 + get("/@@health", "Connection: close"))
    begun(waiting)
    server.get("search")
    with waiting.makefile("rb") as stream:
        assert stream.read().count(b"word " * 299_999) == 5
    server.post(f"delete/{page['uid']}")


def test_idle_and_unfinished_requests_hold_no_thread(server, connect):
    resource = pytest.importorskip("resource")
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 10_000), hard))
    # More than select() can watch.
    idle = [connect(server) for _ in range(1100)]
    heads = [connect(server, get("/Plone")[:-2]) for _ in range(5)]
    bodies = [
        connect(server, post(f"{API}link/create/0", "Content-Length: 2") + "{") for _ in range(5)
    ]
    assert server.get("search")["count"] == 1
    for connection, rest in ((idle[0], get("/Plone")), (heads[0], "\r\n"), (bodies[0], "}")):
        connection.sendall(rest.encode())
    assert [answer_on(each[0])[0] for each in (idle, heads, bodies)] == [200, 200, 401]


HUGE = "Content-Length: 99999999999"
REFUSALS = {
    "body": (post(f"{API}create", HUGE), 413, "max_upload_bytes"),
    "expected body": (post(f"{API}create", HUGE, "Expect: 100-continue"), 413, "max_upload_bytes"),
    "header": (get(API, "Cookie: " + "c" * 70_000), 431, "max_request_header_size"),
    "URL": (get(f"{API}search?q=" + "q" * 70_000), 414, "max_request_header_size"),
    "headers": (get(API, *(f"X-{n}: 1" for n in range(100))), 431, "at most 100 headers"),
    "chunk": (post(API, "Transfer-Encoding: chunked") + "1" * 80_000, 431, "header_size"),
    "length": (post(API, "Content-Length: " + "9" * 5000), 400, "not valid HTTP"),
    "encoding": (post(API, "Transfer-Encoding: gzip"), 501, "Transfer-Encoding"),
    "start": ("\x16\x03 hello\r\n\r\n", 400, "not valid HTTP"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal_names_the_limit(server, connect, name):
    request, status, words = REFUSALS[name]
    connection = connect(server, request)
    assert connection.recv(12, socket.MSG_PEEK) == f"HTTP/1.1 {status}".encode()
    assert words in json.loads(answer_on(connection)[1])["message"]
    assert connection.recv(1) == b""


def test_a_refusal_has_its_family_s_format_and_reaches_a_client_that_keeps_sending(server):
    families = {"photon/x": "body", "bedita/v1/x": "error", "jbackend/x": "error_detail"}
    for path, key in families.items():
        url, headers = f"/Plone/@@API/{path}", {"Origin": "https://example.org"}
        answer = server.send("POST", url, data=bytes(12_000_000), headers=headers, auth=ADMIN)
        assert (answer.status_code, answer.headers["Access-Control-Allow-Origin"]) == (413, "*")
        assert "max_upload_bytes" in str(answer.json()[key])


def test_a_long_pipeline_is_ended_early(server, connect):
    with connect(server, get("/@@health") * 100).makefile("rb") as stream:
        received = stream.read()
    assert (received.count(b"HTTP/1.1 200"), received.count(b"Connection: close")) == (32, 1)


def test_silent_connections_time_out(machine, connect):
    server = started(machine, server_settings="channel_timeout = 1")
    paused = connect(server, get(DOWNLOAD))
    idle, head = connect(server), connect(server, get(API)[:-2])
    body = connect(server, post(API, "Content-Length: 9"))
    for status, text in map(answer_on, (head, body)):
        assert (status, b"channel_timeout" in text) == (408, True)
    assert idle.recv(1) == b""
    # The download may take a little longer to fill the socket's buffer.
    time.sleep(4)
    with pytest.raises(http.client.IncompleteRead):
        answer_on(paused)


def test_at_the_limit_a_silent_connection_makes_room_and_a_busy_one_does_not(machine, connect):
    fcntl = pytest.importorskip("fcntl")
    server = started(machine, ("--workers", 1), "connection_limit = 2")
    # The connection that uploaded the file counts until the server has seen it close.
    time.sleep(0.5)
    paused, idle = connect(server, get(DOWNLOAD)), connect(server)
    time.sleep(1.5)
    assert server.get("search")["count"] == 1
    assert idle.recv(1) == b""
    assert answer_on(paused) == (200, VIDEO)
    paused.close()
    time.sleep(0.2)
    write = post(f"{API}link/create/0", f"Authorization: Basic {b64(':'.join(ADMIN).encode())}")
    with (server.data / "write.lock").open("ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        writes = [connect(server, write) for _ in range(2)]
        refused, health = server.send("GET", "search"), server.send("GET", "/@@health")
    assert (refused.status_code, health.status_code) == (503, 200)
    assert "connection_limit" in refused.json()["message"]
    assert [answer_on(each)[0] for each in writes] == [200, 200]


def test_a_setting_allows_more_headers(machine, connect):
    server = started(machine, ("--workers", 1), "max_request_headers = 150")
    headers = [f"X-{n}: 1" for n in range(150)]
    assert answer_on(connect(server, get(f"{API}version", *headers[1:])))[0] == 200
    status, text = answer_on(connect(server, get(f"{API}version", *headers)))
    assert (status, b"150 headers (max_request_headers)" in text) == (431, True)


def test_workers_refuse_a_wrong_server_setting(machine):
    server = machine.server()
    with (server.folder / "site.ini").open("a") as file:
        file.write("[server:main]\nthraeds = 2\n")
    assert "thraeds" in server.command("serve", "--workers", 1, "--port", 0).finish(1)


def test_pserve_runs_the_same_server(machine, connect):
    server = machine.server()
    server.port = free_port()
    ini, log = server.folder / "pserve.ini", server.folder / "log"
    ini.write_text(
        "[app:main]\nuse = egg:objpub\nobjpub.data = %(here)s/data\nobjpub.addons = false\n"
        "[server:main]\npaste.server_runner = objpub.cli.pserve:run\n"
        f"listen = 127.0.0.1:{server.port}"
    )
    with log.open("w") as output:
        command = [sys.executable, "-m", "pyramid.scripts.pserve", ini]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        eventually(lambda: "Serving on" in log.read_text() or process.poll() is not None)
        status, text = answer_on(connect(server, post(API, HUGE)))
        assert (status, b"max_upload_bytes" in text) == (413, True)
    finally:
        process.terminate()
    assert process.wait(60) == 0
