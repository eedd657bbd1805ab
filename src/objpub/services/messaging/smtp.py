"""Handing a mail to an SMTP server, and telling its refusals apart (RFC 5321)."""

import base64
import smtplib
import ssl
from contextlib import closing, suppress
from email.message import EmailMessage

from objpub.parsing.addresses import ascii_domain
from objpub.services.messaging.outbox import Misconfigured, Undeliverable
from objpub.settings.services import MailSettings

_TIMEOUT_SECONDS = 20
# RFC 4954. These are about the site's login, at whichever command they come.
_LOGIN_REFUSALS = frozenset({530, 534, 535, 538})
_CHALLENGE = 334
_LOGGED_IN = 235


def submit(settings: MailSettings, message: EmailMessage, sender: str, to: str) -> None:
    """Send one mail. It returns only if the server has accepted it."""
    with closing(_connect(settings)) as server:
        try:
            if settings.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            server.ehlo_or_helo_if_needed()
            if settings.username:
                _log_in(server, settings.username, settings.password)
            _send(server, message, sender, to)
        finally:
            # The mail's fate is settled, whatever the answer to this.
            with suppress(OSError):
                server.quit()


def _connect(settings: MailSettings) -> smtplib.SMTP:
    address = (ascii_domain(settings.host), settings.port)
    if settings.security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(*address, timeout=_TIMEOUT_SECONDS, context=context)
    return smtplib.SMTP(*address, timeout=_TIMEOUT_SECONDS)


def _log_in(server: smtplib.SMTP, name: str, password: str) -> None:
    """Log in. An error has only the reply's code, because its text could quote the password."""
    try:
        if (name + password).isascii():
            server.login(name, password)
        else:
            _log_in_with_utf8(server, name, password)
    except smtplib.SMTPResponseException as error:
        raise _login_refused(error.smtp_code) from None
    except smtplib.SMTPServerDisconnected:
        raise Misconfigured("the SMTP server hung up during the login") from None
    except smtplib.SMTPException:
        raise Misconfigured(
            "the SMTP server offers no login that we can use; "
            "check objpub.mail.security, or the Mail panel"
        ) from None


def _log_in_with_utf8(server: smtplib.SMTP, name: str, password: str) -> None:
    """Log in by PLAIN (RFC 4616) or LOGIN. smtplib's own code takes only ASCII."""
    offered = server.esmtp_features.get("auth", "").upper().split()
    if "PLAIN" in offered:
        mechanism = "PLAIN"
        answers = [f"\0{name}\0{password}"]
    elif "LOGIN" in offered:
        mechanism = "LOGIN"
        answers = [name, password]
    else:
        raise smtplib.SMTPNotSupportedError
    code, _ = server.docmd("AUTH", mechanism)
    for answer in answers:
        if code == _CHALLENGE:
            code, _ = server.docmd(base64.b64encode(answer.encode()).decode())
    if code != _LOGGED_IN:
        raise smtplib.SMTPAuthenticationError(code, "")


def _send(server: smtplib.SMTP, message: EmailMessage, sender: str, to: str) -> None:
    if not (sender + to).isascii() and not server.has_extn("smtputf8"):
        fault = Undeliverable if sender.isascii() else Misconfigured
        raise fault("the SMTP server has no SMTPUTF8, and so takes only ASCII before an @")
    try:
        server.send_message(message, sender, [to])
    except smtplib.SMTPRecipientsRefused as error:
        _raise_if_permanent(*error.recipients[to])
        raise
    except smtplib.SMTPResponseException as error:
        _raise_if_permanent(error.smtp_code, error.smtp_error)
        raise


def _raise_if_permanent(code: int, text: bytes | str) -> None:
    if code in _LOGIN_REFUSALS:
        raise _login_refused(code)
    if code >= 500:
        raise Undeliverable(f"the SMTP server answered {code} {text!r}")


def _login_refused(code: int) -> Misconfigured:
    return Misconfigured(
        f"the SMTP server did not accept the site's login ({code}); "
        "check objpub.mail.username and objpub.mail.password, or the Mail panel"
    )
