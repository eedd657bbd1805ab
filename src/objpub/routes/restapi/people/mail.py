"""`@email-notification`, which is the contact form, and `@email-send`."""

from typing import Any

from objpub.errors import Invalid
from objpub.publishing.jsonschema import TEXT, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.people.deserializers import Sent, report_unknown, text_of
from objpub.routes.restapi.people.errors import refusals_as_403
from objpub.services.messaging import messages

_MESSAGE = {"from": TEXT, "message": TEXT, "name": nullable(TEXT), "subject": nullable(TEXT)}
_ADDRESSED = _MESSAGE | {"to": TEXT}


@endpoint(
    "/@email-notification", "POST", body=record(_MESSAGE, "from", "message"), answers={204: None}
)
def notify_owner(context: Any, request: Request) -> None:
    """Send a message to the site's own address. Anyone may, within the throttles."""
    sent = json_body(request)
    report_unknown(request.visit, sent, _MESSAGE)
    messages.send_to_owner(request.visit, _message(sent))


@endpoint(
    "/@email-send", "POST", body=record(_ADDRESSED, "to", "from", "message"), answers={204: None}
)
def send_mail(context: Any, request: Request) -> None:
    """Send a message to any address. This is for Managers and Site Administrators."""
    visit = request.visit
    with refusals_as_403():
        messages.require_may_send(visit)
    sent = json_body(request)
    report_unknown(visit, sent, _ADDRESSED)
    try:
        messages.send_to(visit, text_of(sent, "to", required=True).strip(), _message(sent))
    except Invalid as error:
        raise RestError(400, "BadRequest", error.message, nested=True) from None


def _message(sent: Sent) -> messages.Message:
    return messages.Message(
        address=text_of(sent, "from", required=True).strip(),
        name=text_of(sent, "name"),
        subject=text_of(sent, "subject"),
        text=text_of(sent, "message", required=True),
    )
