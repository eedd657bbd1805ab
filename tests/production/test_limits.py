"""Each stated limit, at its value and just above, on a server with a cap on its memory."""

import io
import json
import resource
from pathlib import Path

import pytest
from helpers import b64, picture
from photon_client import field
from PIL import Image
from servers import ADMIN

pytestmark = [
    pytest.mark.xdist_group("limits"),
    pytest.mark.skipif(not Path("/proc/self").exists(), reason="It needs Linux"),
    pytest.mark.timeout(120),
]
MEBIBYTE = 2**20
PHOTON = "/Plone/@@API/photon"
RESTAPI = "/Plone/++api++"
# The defaults of these would take gigabytes or minutes.
SETTINGS = {"max_upload_bytes": "160MB", "max_records": 1000}


@pytest.fixture(scope="module")
def server(shared_machine):
    server = shared_machine.server(**SETTINGS).start()
    resource.prlimit(server.running.process.pid, resource.RLIMIT_AS, (1536 * MEBIBYTE,) * 2)
    return server


def create(resource="document", **record):
    return {"url": f"{resource}/create/0", "body": record}


def search(query):
    return {"method": "GET", "url": f"search?{query}"}


def body_of(size):
    return {"url": "document/create/0", "data": b'{"title": "Padded"'.ljust(size - 1) + b"}"}


def upload_of(size):
    head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    kind = {"Content-Type": "multipart/form-data; boundary=b"}
    return {"url": "file/create/0", "data": head.ljust(size - 7) + b"\r\n--b--", "headers": kind}


def picture_of(pixels):
    data = io.BytesIO()
    Image.new("1", (10_000, -(-pixels // 10_000))).save(data, "PNG")
    return create("image", image=b64(data.getvalue()))


def module_of(fields):
    head = {"table_name": f"m{fields}", "name": "Wide", "type": "non_sortable"}
    body = {"module": head, "fields": [field(f"f{n}") for n in range(fields)]}
    return {"url": f"{PHOTON}/modules", "body": body}


def page(**values):
    return {"url": RESTAPI, "body": {"@type": "Document", "title": "Page", **values}}


def found(query):
    return {"method": "GET", "url": f"{RESTAPI}/@search?{query}"}


def announced_upload(size):
    headers = {"Tus-Resumable": "1.0.0", "Upload-Length": str(size)}
    return {"url": f"{RESTAPI}/@tus-upload", "headers": headers}


LIMITS = {
    "body": (128 * MEBIBYTE, 413, body_of),
    "upload": (160 * MEBIBYTE, 413, upload_of),
    "nesting": (64, 400, lambda n: create(unknown=json.loads("[" * (n - 1) + "]" * (n - 1)))),
    "records": (1000, 413, lambda n: {"url": "link/create/0", "body": [{}] * n}),
    "tree depth": (
        100,
        400,
        lambda n: {"url": "link/create", "body": {"parent_path": "/Plone" + "/f" * (n - 1)}},
    ),
    "pixels": (150_000_000, 413, picture_of),
    "page size": (10_000, 400, lambda n: search(f"limit={n}")),
    "parameters": (2000, 400, lambda n: search("&".join(f"p{k}=1" for k in range(n)))),
    "form fields": (
        2000,
        400,
        lambda n: {"url": "link/create/0", "data": {f"p{k}": "" for k in range(n)}},
    ),
    "search words": (500, 400, lambda n: search("q=" + "+".join(f"w{k}" for k in range(n)))),
    "id": (255, 400, lambda n: create(id="i" * n)),
    "filename": (255, 400, lambda n: create("file", file={"data": "QQ", "filename": "f" * n})),
    "title": (1024, 400, lambda n: create(title="t" * n)),
    "description": (10_000, 400, lambda n: create(description="d" * n)),
    "password": (
        1024,
        400,
        lambda n: {"url": "users/create", "body": {"username": f"u{n}", "password": "p" * n}},
    ),
    "module fields": (200, 406, module_of),
}
RESTAPI_LIMITS = {
    "nesting": (64, 400, lambda n: page(unknown=json.loads("[" * (n - 1) + "]" * (n - 1)))),
    "id": (255, 400, lambda n: page(id="r" * n)),
    "title": (1024, 400, lambda n: page(title="t" * n)),
    "description": (10_000, 400, lambda n: page(description="d" * n)),
    "parameters": (2000, 400, lambda n: found("&".join(f"p{k}=1" for k in range(n)))),
    "search words": (
        500,
        400,
        lambda n: found("SearchableText=" + "+".join(f"w{k}" for k in range(n))),
    ),
    "upload": (160 * MEBIBYTE, 413, announced_upload),
}


def status_of(server, method="POST", **request):
    return server.send(method, auth=ADMIN, **request).status_code


@pytest.mark.parametrize("name", LIMITS)
def test_the_limit_holds_to_the_unit(server, name):
    limit, refusal, request = LIMITS[name]
    assert [status_of(server, **request(n)) for n in (limit, limit + 1)] == [200, refusal]


def test_the_limits_hold_in_plone_restapi(server):
    for name, (limit, refusal, request) in RESTAPI_LIMITS.items():
        within, above = (status_of(server, **request(n)) for n in (limit, limit + 1))
        assert within in (200, 201) and above == refusal, name
    too_long = server.send("POST", RESTAPI, auth=ADMIN, data=bytes(160 * MEBIBYTE + 1))
    assert (too_long.status_code, too_long.json()["type"]) == (413, "RequestEntityTooLarge")


def test_the_clipboard(server):
    made = server.post("link/create/0?fields=uid", [{}] * 201)["items"]
    assert [status_of(server, url="copy", body=made[:n]) for n in (200, 201)] == [200, 413]


def test_the_sizes_of_a_picture(server):
    path = server.create("image", image=b64(picture()))["path"]
    answers = (server.send("GET", f"{path}/@@images/image/{n}x{n}") for n in range(1, 22))
    sizes = [Image.open(io.BytesIO(each.content)).size for each in answers]
    assert sizes[-2:] == [(20, 20), (32, 21)]


def test_a_body_of_unknown_length_under_gunicorn(machine):
    server = machine.server("--workers", 1, max_upload_bytes="1MB").start()
    requests = [upload_of(n) for n in (MEBIBYTE, MEBIBYTE + 1)]
    chunked = [each | {"data": iter([each["data"]])} for each in requests]
    assert [status_of(server, **each) for each in chunked] == [200, 413]
    raw = {"data": iter([b"Words"]), "headers": {"Content-Type": "text/plain"}}
    assert status_of(server, url="/Plone/@@API/bedita/v1/files/b_e_file/a.txt", **raw) == 200
