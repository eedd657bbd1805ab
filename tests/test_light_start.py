"""A server imports its large libraries only when a request needs them."""

import subprocess
import sys

_HEAVY = {
    "PIL", "ZEO", "asyncio", "babel", "bcrypt", "charset_normalizer", "cryptography", "dateutil",
    "email_validator", "gunicorn", "icalendar", "ijson", "jwt", "langcodes", "markdown_it",
    "openpyxl", "passlib", "psycopg2", "pypdfium2", "pyuca", "pyvips", "redis", "relstorage",
    "reportlab", "rich", "xlsxwriter",
}  # fmt: skip

_ORDINARY_WORK = """
import base64, json, sys
from webob import Request
import objpub.cli.main, objpub.cli.serve
from objpub.app import make_app

passwords = []
app = make_app({"objpub.data": sys.argv[1], "objpub.addons": "no"}, show_password=passwords.append)
login = base64.b64encode(f"admin:{passwords[0]}".encode()).decode()

def send(method, path, body=None):
    headers = {"Authorization": f"Basic {login}", "Accept": "application/json"}
    request = Request.blank(f"/Plone/{path}", method=method, headers=headers)
    if body:
        request.content_type = "application/json"
        request.body = json.dumps(body).encode()
    response = request.get_response(app)
    assert response.status_code < 300, response.text

API = "@@API/plone/api/1.0"
page = {"portal_type": "Document", "parent_path": "/Plone", "title": "Heron", "text": "<p>Grey</p>"}
send("POST", f"{API}/create", page)
send("GET", f"{API}/search?q=heron&complete=yes")
send("POST", "++api++", {"@type": "Document", "title": "Egret"})
send("PATCH", "++api++/egret", {"title": "Little egret"})
send("GET", "++api++/@search?SearchableText=egret&fullobjects=1")
app.registry.objpub.database.close()
print(*sys.modules)
"""


def test_a_start_a_create_and_a_search_import_no_heavy_library(tmp_path, monkeypatch):
    monkeypatch.delenv("OBJPUB_ADMIN_PASSWORD", raising=False)
    command = [sys.executable, "-c", _ORDINARY_WORK, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    imported = set(done.stdout.split())
    assert "nh3" in imported
    assert not imported & _HEAVY
