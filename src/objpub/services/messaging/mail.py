"""Mail, by SMTP or else as .eml files in the data folder."""

import logging
import uuid
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import unquote
from typing import Any

from objpub.parsing.addresses import ascii_domain
from objpub.runtime.visit import Visit
from objpub.services.accounts import throttle
from objpub.services.messaging import outbox, smtp
from objpub.settings.services import MailSettings

log = logging.getLogger(__name__)

KIND = "mail"


def send(visit: Visit, to: str, subject: str, text: str, *, reply_to: str = "") -> None:
    """Queue a mail, which leaves once the transaction has committed."""
    subject = " ".join(f"{visit.site.title or visit.site.id}: {subject}".split())
    stamp: dict[str, Any] = {"id": uuid.uuid4().hex, "date": datetime.now(UTC)}
    outbox.enqueue(visit, KIND, to=to, subject=subject, text=text, reply_to=reply_to, **stamp)


def send_limited(visit: Visit, to: str, subject: str, text: str) -> bool:
    """Queue a mail that a stranger can cause, unless the address has had its share of them.

    Each subject has its own share, so that reminders cannot use up the resets.
    """
    if not throttle.count_mail(visit, to, subject):
        log.warning("The mail %r was not sent: its address is over mail.most_per_hour", subject)
        return False
    send(visit, to, subject, text)
    return True


def deliver(visit: Visit, mail: Mapping[str, Any]) -> None:
    preferences = visit.preferences
    try:
        sender = _with_ascii_domain(
            preferences["email_from_name"], preferences["email_from_address"]
        )
    except ValueError as error:
        raise outbox.Misconfigured(f"objpub.mail.sender is not valid: {error}") from None
    try:
        to = _with_ascii_domain("", mail["to"])
        reply_to = _with_ascii_domain("", mail["reply_to"]) if mail.get("reply_to") else None
    except ValueError as error:
        raise outbox.Undeliverable(f"the address is not valid: {error}") from None
    is_ascii = all(each.addr_spec.isascii() for each in (sender, to, reply_to) if each)
    message = EmailMessage(policy.SMTP if is_ascii else policy.SMTPUTF8)
    message["From"] = sender
    message["To"] = to
    if reply_to:
        message["Reply-To"] = reply_to
    message["Subject"] = _without_encoded_words(mail["subject"])
    message["Date"] = mail["date"]
    message["Message-ID"] = f"<{mail['id']}@{sender.domain}>"
    message.set_content(mail["text"], cte="quoted-printable")
    if preferences["smtp_host"]:
        smtp.submit(_server_settings(visit), message, sender.addr_spec, to.addr_spec)
        return
    folder = visit.app.settings.data / "mail"
    folder.mkdir(exist_ok=True)
    (folder / f"{mail['date']:%Y%m%dT%H%M%S.%f}-{mail['id'][:8]}.eml").write_bytes(bytes(message))


def _server_settings(visit: Visit) -> MailSettings:
    preferences = visit.preferences
    return replace(
        visit.app.settings.mail,
        host=preferences["smtp_host"],
        port=preferences["smtp_port"],
        security=preferences["smtp_security"],
        username=preferences["smtp_userid"],
        password=preferences["smtp_pass"],
    )


def _without_encoded_words(text: str) -> str:
    """Break up `=?`, which the library would decode into anything, even a further header."""
    return text.replace("=?", "= ?")


def _with_ascii_domain(name: str, address: str) -> Address:
    local, _, domain = address.rpartition("@")
    return Address(_without_encoded_words(name), unquote(local), ascii_domain(domain))
