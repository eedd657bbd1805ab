"""Sending the script's requests to one server, and keeping its answers."""

import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from PIL import Image

from benchmarks.client import Account, Answer, Client, Request
from benchmarks.differences.normalising import normalise

ADMIN = "admin"
EDITOR = "editor"
MEMBER = "member"
VISITOR = "visitor"
EVERYONE = (ADMIN, EDITOR, MEMBER, VISITOR)

# Both servers are told this host, so their URLs can be compared as they are.
_HOST = "localhost"
SITE = f"http://{_HOST}/Plone"
_DIRECT = "/Plone/++api++"
_HOSTED = "/VirtualHostBase/http/localhost:3000/Plone/++api++/VirtualHostRoot"
_COMPARED_HEADERS = (
    "Location",
    "Content-Disposition",
    "Preference-Applied",
    "Tus-Extension",
    "Tus-Resumable",
    "Tus-Version",
    "Upload-Expires",
    "Upload-Length",
    "Upload-Offset",
)

Headers = Mapping[str, str]


@dataclass(frozen=True)
class Exchange:
    """A request, as in `editor PATCH /page {"title": "New"}`, and its normalised answer."""

    request: str
    answer: dict[str, Any]


class Dialogue:
    """The script's side of a conversation with one server. Paths start below `++api++`."""

    def __init__(self, client: Client, mail_port: int, *, is_plone: bool) -> None:
        self.mail_port = mail_port
        self._client = client
        self._is_plone = is_plone
        self._tokens: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._uids: dict[str, str] = {}
        self._exchanges: list[Exchange] = []
        self._location = ""

    def transcript(self) -> list[Exchange]:
        """Return the exchanges. They are normalised last, when all names are known."""
        return [
            Exchange(normalise(each.request, self._names), normalise(each.answer, self._names))
            for each in self._exchanges
        ]

    def send(
        self,
        user: str,
        method: str,
        path: str,
        body: Any = None,
        headers: Headers | None = None,
        *,
        hosted: bool = False,
    ) -> Any:
        """Send a request, `hosted` as Volto's proxy does, and return the answer's body."""
        request = self._request(user, method, (_HOSTED if hosted else _DIRECT) + path, body)
        for name, value in (headers or {}).items():
            request = request.with_header(name, value)
        answer = self._client.exchange(request)
        if method == "HEAD":
            # Plone sends an error's body even here, which would spoil the next answer.
            self._client.close()
        self._location = answer.headers.get("Location", "")
        answered = _comparable(answer)
        words = [user, method, path]
        if body is not None:
            words.append(repr(body) if isinstance(body, bytes) else json.dumps(body))
        if headers:
            words.append(f"with {', '.join(headers)}")
        if hosted:
            words.append("(hosted)")
        self._exchanges.append(Exchange(" ".join(words), answered))
        return answered.get("body", {})

    def get(self, path: str, *users: str) -> Any:
        """Read as each user, or as the admin. The first user reads at both forms of address."""
        first, *others = users or (ADMIN,)
        body = self.send(first, "GET", path)
        for user in (first, *others):
            self.send(user, "GET", path, hosted=True)
        return body

    def post(self, path: str, body: Any = None, user: str = ADMIN, **options: Any) -> Any:
        return self.send(user, "POST", path, body, **options)

    def patch(self, path: str, body: Any = None, user: str = ADMIN, **options: Any) -> Any:
        return self.send(user, "PATCH", path, body, **options)

    def delete(self, path: str, body: Any = None, user: str = ADMIN, **options: Any) -> Any:
        return self.send(user, "DELETE", path, body, **options)

    def add(
        self, path: str, kind: str = "Document", user: str = ADMIN, **values: Any
    ) -> dict[str, Any]:
        """Create the object at a path, and give its uid a name."""
        folder, _, name = path.rpartition("/")
        body = {"@type": kind, "id": name, "title": name.capitalize(), **values}
        created = self.post(folder or "/", body, user)
        self._uids[path] = self.name(created.get("UID"), f"uid of {path}")
        return created

    def publish(self, *paths: str) -> None:
        for path in paths:
            self.post(f"{path}/@workflow/publish")

    def log_in(self, account: Account) -> None:
        credentials = {"login": account.name, "password": account.password}
        self._tokens[account.name] = self.post("/@login", credentials, VISITOR).get("token", "")

    def uid(self, path: str) -> str:
        return self._uids[path]

    def name(self, generated: str | None, name: str) -> str:
        """Have a value that the server made up compared by a name, and return the value."""
        # After a failure the script goes on, so that the failure is reported as a difference.
        generated = generated or f"missing-{len(self._names)}-"
        self._names[generated] = f"<{name}>"
        return generated

    def name_location(self, name: str) -> str:
        """Name and return the last step of the latest answer's Location."""
        return self.name(self._location.rpartition("/")[2], name)

    def install_in_plone(self, addon: str) -> None:
        """Give Plone an add-on for what objpub has built in. This is not compared."""
        if self._is_plone:
            target = f"{_DIRECT}/@addons/{addon}/install"
            self._client.send(self._request(ADMIN, "POST", target, None))

    def _request(self, user: str, method: str, target: str, body: Any) -> Request:
        if body is None or isinstance(body, bytes):
            request = Request(method, target, body)
        else:
            request = Request.with_json(method, target, body)
        if user != VISITOR:
            request = request.with_header("Authorization", f"Bearer {self._tokens[user]}")
        return request.with_header("Host", _HOST)


def _comparable(answer: Answer) -> dict[str, Any]:
    headers = {name: answer.headers[name] for name in _COMPARED_HEADERS if name in answer.headers}
    # Nobody reads the body of a redirect.
    has_body = bool(answer.body) and answer.status // 100 != 3
    if has_body:
        headers["Content-Type"] = answer.headers.get_content_type()
    body = _readable(answer.body, headers["Content-Type"]) if has_body else None
    return {
        "status": answer.status,
        "headers": headers,
        "body" if answer.status < 400 else "error": body,
    }


def _readable(body: bytes, media_type: str) -> Any:
    if "json" in media_type:
        return json.loads(body)
    if media_type.startswith("image/"):
        # Two encoders never write the same bytes.
        with Image.open(io.BytesIO(body)) as picture:
            return {"format": picture.format, "width": picture.width, "height": picture.height}
    try:
        return body.decode()
    except UnicodeDecodeError:
        return hashlib.sha256(body).hexdigest()
