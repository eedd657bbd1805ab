"""Running the application for one request, and writing its answer."""

from functools import lru_cache
from operator import itemgetter
from typing import Any

from waitress.task import WSGITask
from waitress.utilities import build_http_date

from objpub.publishing.refusals import REFUSAL_KEY

# A body up to this size is copied behind its head, which saves a packet.
_JOINED_BYTES = 256 * 1024


@lru_cache(maxsize=128)
def _capitalised(header_name: str) -> str:
    return "-".join(word.capitalize() for word in header_name.split("-"))


_http_date = lru_cache(maxsize=1)(build_http_date)


class AnswerTask(WSGITask):
    """The run of the application for one request."""

    def get_environment(self) -> dict[str, Any]:
        environ = super().get_environment()
        if self.request.refusal:
            environ[REFUSAL_KEY] = self.request.refusal
        return environ

    def build_response_header(self) -> bytes:
        """Return the head that waitress would, but sooner, and keep the connection after a 204.

        An answer that closes its connection is left to waitress.
        """
        has_body = self.has_body
        is_kept = self.version == "1.1" and not self.close_on_finish
        is_kept = is_kept and self.request.headers.get("CONNECTION", "").lower() != "close"
        if not is_kept or (has_body and self.content_length is None):
            return super().build_response_header()
        headers = [(_capitalised(name), value) for name, value in self.response_headers]
        given = dict(headers)
        if not has_body:
            headers = [each for each in headers if each[0] != "Content-Length"]
        elif "Content-Length" not in given:
            headers.append(("Content-Length", str(self.content_length)))
        ident = self.channel.adj.ident
        if given.get("Server"):
            headers.append(("Via", ident or "waitress"))
        elif ident:
            headers.append(("Server", ident))
        if not given.get("Date"):
            headers.append(("Date", _http_date(int(self.start_time))))
        headers.sort(key=itemgetter(0))
        lines = "\r\n".join(map(": ".join, headers))
        return f"HTTP/1.1 {self.status}\r\n{lines}\r\n\r\n".encode("latin-1")

    def write(self, data: bytes) -> None:
        """Send the head and a body that comes whole in one system call."""
        is_whole = len(data) == self.content_length and not self.wrote_header
        if is_whole and self.complete and self.has_body and len(data) <= _JOINED_BYTES:
            self.channel.write_soon(self.build_response_header() + data)
            self.wrote_header: bool = True
            self.content_bytes_written = len(data)
        else:
            super().write(data)
