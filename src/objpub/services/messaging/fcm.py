"""The shipped push sender: Firebase Cloud Messaging, HTTP v1."""

import json
import time
from collections.abc import Mapping
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request as UrlRequest
from urllib.request import urlopen

from pyramid.request import Request
from werkzeug.http import parse_date
from zope.interface import implementer

from objpub.services.messaging.outbox import TryLater, Undeliverable
from objpub.services.messaging.push import Device, IPushSender, UnknownDevice

_SCOPE = "https://www.googleapis.com/auth/firebase.messaging"
_GRANT = "urn:ietf:params:oauth:grant-type:jwt-bearer"
_TIMEOUT_SECONDS = 20
# What FCM asks for after a 429 that names no time.
_DEFAULT_PAUSE_SECONDS = 60
_LONGEST_PAUSE_SECONDS = 86_400


@implementer(IPushSender)
class FcmSender:
    """An IPushSender for Firebase Cloud Messaging."""

    _access = ("", 0.0)

    def send(
        self, request: Request, device: Device, title: str, body: str, data: Mapping[str, str]
    ) -> None:
        settings = request.visit.app.settings.push
        if settings.credentials is None:
            raise Undeliverable("objpub.push.credentials is not set")
        account = json.loads(settings.credentials.read_bytes())
        message = _message(device, title, body, data)
        headers = {
            "Authorization": f"Bearer {self._token(account)}",
            "Content-Type": "application/json",
        }
        url = f"{settings.url}/v1/projects/{account['project_id']}/messages:send"
        try:
            _post(url, json.dumps({"message": message}), headers)
        except HTTPError as error:
            with error:
                text = error.read().decode(errors="replace")
            if error.code == 401:
                self._access = ("", 0.0)
            _raise_if_known(error.code, text, error.headers.get("Retry-After", ""))
            raise

    def _token(self, account: Mapping[str, str]) -> str:
        import jwt

        now = int(time.time())
        if self._access[1] < now + 60:
            claims = {"iss": account["client_email"], "aud": account["token_uri"], "scope": _SCOPE}
            claims_in_time = {**claims, "iat": now, "exp": now + 3600}
            assertion = jwt.encode(claims_in_time, account["private_key"], "RS256")
            answer = _post(
                account["token_uri"], urlencode({"grant_type": _GRANT, "assertion": assertion}), {}
            )
            self._access = (answer["access_token"], now + answer["expires_in"])
        return self._access[0]


def _message(device: Device, title: str, body: str, data: Mapping[str, str]) -> dict[str, Any]:
    text = {"title": title, "body": body}
    message: dict[str, Any] = {"token": device["token"], "data": dict(data)}
    aps: dict[str, Any] = {"sound": "default"} if device.get("sound") else {}
    if device.get("alert", True):
        message["notification"] = text
    else:
        # Nothing is shown, so the app is woken and given the text.
        message["data"] = text | message["data"]
        aps["content-available"] = 1
    if aps:
        message["apns"] = {"payload": {"aps": aps}}
    if list(aps) == ["content-available"]:
        # Apple requires these of a push that has neither an alert nor a sound.
        message["apns"]["headers"] = {"apns-push-type": "background", "apns-priority": "5"}
    return message


def _raise_if_known(status: int, text: str, retry_after: str) -> None:
    """Raise the error that says what to do about a refusal, unless that is just to try again."""
    if _blames_the_token(text):
        raise UnknownDevice
    if status == 400:
        raise Undeliverable(text[:500])
    if status == 429 or (status >= 500 and retry_after):
        raise TryLater(min(_seconds_until(retry_after), _LONGEST_PAUSE_SECONDS))


def _blames_the_token(text: str) -> bool:
    try:
        error = json.loads(text)["error"]
        details = error.get("details", ())
        codes = {each.get("errorCode") for each in details}
        fields = {
            fault.get("field") for each in details for fault in each.get("fieldViolations", ())
        }
    except (ValueError, LookupError, TypeError, AttributeError):
        # A proxy's page, for example.
        return False
    if codes & {"UNREGISTERED", "SENDER_ID_MISMATCH"}:
        return True
    # INVALID_ARGUMENT also stands for a bad payload, which a field or the message then names.
    if fields:
        return "message.token" in fields
    reason = str(error.get("message", "")).lower()
    return "INVALID_ARGUMENT" in codes and (not reason or "registration token" in reason)


def _seconds_until(retry_after: str) -> float:
    """Read Retry-After, which is a number of seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    date = parse_date(retry_after)
    return max(date.timestamp() - time.time(), 0) if date else _DEFAULT_PAUSE_SECONDS


def _post(url: str, body: str, headers: dict[str, str]) -> Any:
    with urlopen(UrlRequest(url, body.encode(), headers), timeout=_TIMEOUT_SECONDS) as response:
        return json.load(response)
