"""The keep-alive HTTP client, and the stopwatch around each of its requests."""

import base64
import http.client
import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

from benchmarks.errors import NoAnswer, Refused

LOOPBACK = "127.0.0.1"
TIMEOUT_SECONDS = 300
# Well short of the two minutes after which waitress drops an idle connection.
MAX_IDLE_SECONDS = 30


@dataclass(frozen=True)
class Account:
    """A user's name and password."""

    name: str
    password: str

    @property
    def authorization(self) -> str:
        return "Basic " + base64.b64encode(f"{self.name}:{self.password}".encode()).decode()


@dataclass(frozen=True)
class Token:
    """The Authorization header that a server has issued to a signed-in user."""

    authorization: str


@dataclass(frozen=True)
class Request:
    """An HTTP request that is ready to be sent."""

    method: str
    target: str
    body: bytes | None = None
    headers: dict[str, str] = field(default_factory=lambda: {"Accept": "application/json"})

    @classmethod
    def with_json(cls, method: str, target: str, payload: object) -> Self:
        request = cls(method, target, json.dumps(payload).encode())
        return request.with_header("Content-Type", "application/json")

    def with_header(self, name: str, value: str) -> Self:
        return replace(self, headers={**self.headers, name: value})

    def sent_by(self, user: Account | Token | None) -> Self:
        return self if user is None else self.with_header("Authorization", user.authorization)

    def __str__(self) -> str:
        return f"{self.method} {self.target}"


@dataclass(frozen=True)
class Answer:
    """An answer, with the seconds that it took."""

    status: int
    headers: http.client.HTTPMessage
    body: bytes
    seconds: float

    @property
    def cookies(self) -> str:
        return "; ".join(line.partition(";")[0] for line in self.headers.get_all("Set-Cookie", []))

    def json(self) -> Any:
        return json.loads(self.body)


def require_success(request: Request, status: int, body: bytes) -> None:
    if not 200 <= status < 300:
        raise Refused(f"{request} answered {status}: {body[:500].decode(errors='replace')}", status)


class Client:
    """An HTTP client that keeps one connection alive, and times each request."""

    def __init__(self, port: int) -> None:
        self.port = port
        self._connection = http.client.HTTPConnection(LOOPBACK, port, timeout=TIMEOUT_SECONDS)
        self._last_used = 0.0

    def send(self, request: Request, meanwhile: Callable[[], None] | None = None) -> Answer:
        """Time a request from its first byte to the last byte of a successful answer."""
        answer = self.exchange(request, meanwhile)
        require_success(request, answer.status, answer.body)
        return answer

    def exchange(self, request: Request, meanwhile: Callable[[], None] | None = None) -> Answer:
        """Send a request, and return its answer whatever the status.

        `meanwhile` is called while the server works. If it takes longer, its time is counted.
        """
        connection = self._connection
        try:
            self._connect_if_needed()
            started = time.perf_counter()
            connection.request(request.method, request.target, request.body, request.headers)
            if meanwhile:
                meanwhile()
            response = connection.getresponse()
            body = response.read()
            self._last_used = time.perf_counter()
        except (OSError, http.client.HTTPException) as error:
            raise NoAnswer(f"{request} got no answer: {error!r}") from error
        return Answer(response.status, response.headers, body, self._last_used - started)

    def close(self) -> None:
        self._connection.close()

    def _connect_if_needed(self) -> None:
        if time.perf_counter() - self._last_used > MAX_IDLE_SECONDS:
            self.close()
        # Plone's waitress also hangs up after an answer with no body. The handshake is not timed.
        if self._connection.sock is None:
            self._connection.connect()
