"""Reading one request as it arrives."""

import re
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from waitress.buffers import OverflowableBuffer
from waitress.parser import HTTPRequestParser
from waitress.receiver import FixedStreamReceiver

from objpub.cli import http_limits
from objpub.errors import ObjpubError
from objpub.runtime.storage.faults import known_fault

_REQUEST_LINE = re.compile(rb"\s*([A-Z]{1,10}) (/[^\s?]{0,1000})")
# The head of nearly every request: HTTP/1.1, a path, and printable ASCII with no folded line.
_PLAIN_HEAD = re.compile(
    r"(?P<method>[A-Z]++) "
    r'(?P<uri>(?P<path>/(?!/)[!"$->@-~]*+)(?:\?(?P<query>[!"$-~]*+))?) HTTP/1\.1\r\n'
    r"(?P<headers>(?:[A-Za-z0-9-]++:[ -~]*+\r\n)*+)\r\n"
)


class ArrivingRequest(HTTPRequestParser):
    """The parser of one request.

    Where waitress would answer in plain text, it carries a `refusal`.
    """

    refusal: ObjpubError | None = None
    # For a request that is refused before its first line has been understood.
    command = "GET"
    path = "/"
    request_uri = "/"

    def __init__(self, options: Any, max_upload_bytes: int) -> None:
        super().__init__(options)
        self._max_upload_bytes = max_upload_bytes

    def received(self, data: bytes) -> int:
        head = b"" if self.headers_finished else self.header_plus + data
        try:
            consumed = super().received(data)
            refusal = self._broken_limit(head)
        except OSError as error:
            if (refusal := known_fault(error)) is None:
                raise
        except ValueError:
            # Such as a Content-Length of more digits than Python will convert.
            refusal = http_limits.malformed(400, "A header or the URL cannot be read")
        if refusal is None:
            return consumed
        self.refuse(refusal, head)
        return len(data)

    def parse_header(self, header_plus: bytes) -> None:
        """Read a plain head in a third of waitress's time, and leave any other to waitress."""
        head = _PLAIN_HEAD.fullmatch(header_plus.decode("latin-1"))
        if head is None or (headers := _plain_headers(head["headers"])) is None:
            super().parse_header(header_plus)
            return
        self.headers: dict[str, str] = headers
        self.command = head["method"]
        self.request_uri = head["uri"]
        self.path = unquote(head["path"], "latin-1")
        self.query = head["query"] or ""
        self.version = "1.1"
        self.url_scheme = self.adj.url_scheme
        self.content_length = int(headers.get("CONTENT_LENGTH", 0))
        if self.content_length:
            body = OverflowableBuffer(self.adj.inbuf_overflow)
            self.body_rcv: Any = FixedStreamReceiver(self.content_length, body)

    def refuse(self, refusal: ObjpubError, head: bytes = b"") -> None:
        """End the request here, keeping what the application needs to word the refusal."""
        if start := _REQUEST_LINE.match(head or (b"" if self.body_rcv else self.header_plus)):
            self.command = start[1].decode()
            self.path = unquote(start[2].decode("latin-1"), "latin-1")
        self.close()
        self.refusal = refusal
        self.query = ""
        self.url_scheme = self.adj.url_scheme
        self.version = "1.1"
        self.body_rcv = None
        self.error: Any = None
        self.expect_continue = False
        self.completed = True
        self.headers.pop("CONTENT_LENGTH", None)
        self.headers["CONNECTION"] = "close"

    def close(self) -> None:
        if self.body_rcv is not None:
            # On a full disk, closing tries once more to write what did not fit.
            with suppress(OSError):
                super().close()

    def _broken_limit(self, head: bytes) -> ObjpubError | None:
        code = self.error.code if self.error else None
        if code == 431:
            is_url = b"\n" not in head[: self.adj.max_request_header_size]
            return http_limits.head_too_large(self.adj.max_request_header_size, is_url=is_url)
        if code == 413 or self.content_length > self._max_upload_bytes:
            return http_limits.body_too_large(
                self._max_upload_bytes, self.adj.max_request_body_size
            )
        if code:
            return http_limits.malformed(code, self.error.body)
        if len(self.headers) > self.adj.max_request_headers:
            return http_limits.too_many_headers(self.adj.max_request_headers)
        if self.chunked:
            # waitress would collect these in memory, up to the size of a body.
            framing = len(self.body_rcv.control_line) + len(self.body_rcv.trailer)
            if framing > self.adj.max_request_header_size:
                return http_limits.head_too_large(self.adj.max_request_header_size, is_url=False)
        return None


def _plain_headers(lines: str) -> dict[str, str] | None:
    """Return the headers, or None if one is repeated or the body's framing needs any care."""
    headers = {}
    for line in lines.splitlines():
        name, _, value = line.partition(":")
        key = name.upper().replace("-", "_")
        if key in headers or key in ("TRANSFER_ENCODING", "EXPECT"):
            return None
        headers[key] = value.strip(" ")
    return headers if headers.get("CONTENT_LENGTH", "0").isdigit() else None
