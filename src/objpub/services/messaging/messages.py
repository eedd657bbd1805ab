"""Mail that people write: to the site's owner, or by an administrator to anyone.

It always comes from the site's own address, and the writer's is only where replies go.
"""

from dataclasses import dataclass

from objpub.errors import Invalid, shown
from objpub.parsing.addresses import is_address
from objpub.runtime.visit import Visit
from objpub.services.accounts import throttle
from objpub.services.messaging import mail

LONGEST_LINE = 200
LONGEST_TEXT = 50_000


@dataclass(frozen=True)
class Message:
    """What someone has written, and who they say they are."""

    address: str
    name: str
    subject: str
    text: str


def send_to_owner(visit: Visit, message: Message) -> None:
    """Mail a visitor's message to the site's own address."""
    _check(message)
    throttle.count_contact_message(visit)
    _send(visit, visit.preferences["email_from_address"], message)


def require_may_send(visit: Visit) -> None:
    if not visit.security.is_administrator:
        raise visit.security.refusal("send mail")


def send_to(visit: Visit, recipient: str, message: Message) -> None:
    """Mail an administrator's message to one address."""
    require_may_send(visit)
    _require_address(recipient, "to")
    _check(message)
    _send(visit, recipient, message)


def _send(visit: Visit, recipient: str, message: Message) -> None:
    writer = f"{message.name} <{message.address}>" if message.name else message.address
    subject = message.subject or f"A message from {message.name or message.address}"
    text = f"{message.text}\n\n-- \nSent through the site by {writer}. The address is unverified.\n"
    mail.send(visit, recipient, subject, text, reply_to=message.address)


def _check(message: Message) -> None:
    _require_address(message.address, "from")
    for field, line in (("name", message.name), ("subject", message.subject)):
        if len(line) > LONGEST_LINE or line.splitlines() not in ([], [line]):
            raise Invalid(f"must be one line of at most {LONGEST_LINE} characters", field)
    if len(message.text) > LONGEST_TEXT:
        raise Invalid(f"has more than {LONGEST_TEXT} characters", "message")


def _require_address(text: str, field: str) -> None:
    # A mail library would decode an encoded word in an address into any characters.
    if not is_address(text) or "=?" in text:
        raise Invalid(f"{shown(text)} is not one email address", field)
