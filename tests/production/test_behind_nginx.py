"""With the configurations that the manual and `objpub init` give."""

import re
import shutil
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from importlib.resources import files
from ipaddress import ip_address
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from helpers import b64, free_port
from servers import ADMIN, API, eventually

MANUAL = Path(__file__).parents[2] / "docs/deployment.md"
NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
pytestmark = pytest.mark.skipif(not NGINX, reason="nginx is not installed")


def write_certificate(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    day, now = timedelta(1), datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False
        )
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(certificate.public_bytes(pem) + private)


@contextmanager
def nginx_before(server, locations, folder):
    """Gives the origin of an nginx with TLS, and a function that sends requests to it."""
    port = free_port()
    write_certificate(folder / "tls.pem")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid pid; events {} http { access_log off;"
        + "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        + f"server {{ listen 127.0.0.1:{port} ssl;"
        "ssl_certificate tls.pem; ssl_certificate_key tls.pem;\n"
        + locations.replace("8080", str(server.port))
        + "}}"
    )
    command = [NGINX, "-p", folder, "-c", "nginx.conf", "-e", "log"]
    with subprocess.Popen(command, cwd=folder) as nginx:
        try:
            eventually((folder / "pid").exists)
            yield f"https://127.0.0.1:{port}", partial(server.send, verify=folder / "tls.pem")
        finally:
            nginx.terminate()


@pytest.fixture(params=[(), ("--workers", 1)], ids=["one", "workers"])
def proxied(request, machine, tmp_path):
    settings = {"trusted_proxies": "127.0.0.1", "public_url": "https://example.org/cms"}
    server = machine.server(*request.param, access_log=True, **settings).start()
    location = re.search(r"```nginx\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    with nginx_before(server, location, tmp_path) as (origin, send_to):
        public = f"{origin}/cms"

        def send(method, url, body=None, **options):
            return send_to(method, url if "://" in url else public + url, body, **options)

        yield server, public, send


def test_urls_cookies_and_mail_are_the_public_ones(proxied):
    server, public, send = proxied
    login = send("POST", f"{API}login", {"__ac_name": ADMIN[0], "__ac_password": ADMIN[1]})
    assert {"secure", "Path=/cms"} <= set(login.headers["Set-Cookie"].split("; "))
    own = {"cookies": login.cookies, "headers": {"Origin": public.removesuffix("/cms")}}
    (file,) = send("POST", f"{API}file/create/0", {"file": b64(b"Words")}, **own).json()["items"]
    assert file["url"] == f"{public}/Plone/file"
    assert send("GET", file["file"]["download"]).content == b"Words"
    forged = dict.fromkeys(("X-Forwarded-Host", "X-Forwarded-Prefix", "X-Forwarded-For"), "forged")
    assert send("GET", file["api_url"], headers=forged).json()["items"][0]["url"] == file["url"]
    server.post("users/update/admin", {"email": "admin@example.org"})
    reset = "/Plone/@@API/photon/password/request_reset"
    send("POST", reset, {"email": "admin@example.org"}, headers={"Host": "forged"})
    (mail,) = eventually(lambda: list(server.data.glob("mail/*.eml")))
    text = mail.read_text().replace("=\n", "")
    assert "https://example.org/cms/Plone" in text
    assert "forged" not in text + server.running.said
    assert f"{login.headers['X-Request-ID']} POST {API}login 200" in server.running.said


def test_the_configuration_that_init_writes_for_volto(machine, tmp_path):
    server = machine.server(trusted_proxies="127.0.0.1").start()
    server.create("file", id="a b?ü", file=b64(b"Words"))
    locations = (files("objpub.cli") / "templates/nginx.conf").read_text()
    with nginx_before(server, locations, tmp_path) as (origin, send):
        assert send("GET", f"{origin}/++api++").json()["@id"] == origin
        file = send("GET", f"{origin}/++api++/a%20b%3F%C3%BC?expand=breadcrumbs").json()
        assert file["@components"]["breadcrumbs"]["items"][0]["@id"] == f"{origin}/a%20b%3F%C3%BC"
        download = file["file"]["download"].replace(origin, f"{origin}/++api++")
        assert send("GET", download).content == b"Words"
        (item,) = send("GET", f"{origin}{API}file").json()["items"]
        assert item["url"] == f"{origin}/Plone/a%20b%3F%C3%BC"
