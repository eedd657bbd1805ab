"""@workflow: an object's state, the transitions that are open, and those that it has taken."""

from typing import Any

from objpub.content.history import WorkflowEvent
from objpub.content.objects import Content
from objpub.errors import Forbidden, Invalid, Unauthenticated
from objpub.parsing.dates import iso_in_utc
from objpub.parsing.scalars import to_boolean, to_text
from objpub.publishing.jsonschema import BOOLEAN, DATE, TEXT, URL, list_of, nullable, record
from objpub.publishing.options import options_of
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.visit import Visit
from objpub.services.content import editing, workflow, workflow_history
from objpub.services.content.subtree_transitions import already_taken, transition_subtree

# Plone's titles, where they are not just the transition's name.
_TITLES = {"reject": "Send back", "submit": "Submit for publication"}
# The second two are the names that Archetypes had.
_DATES = {
    "effective": "effective",
    "expires": "expires",
    "effectiveDate": "effective",
    "expirationDate": "expires",
}
_EVENT = record(
    dict.fromkeys(("actor", "comments", "review_state", "title"), TEXT)
    | {"action": nullable(TEXT), "time": DATE}
)
_WORKFLOW = record(
    {
        "@id": URL,
        "history": list_of(_EVENT),
        "state": record({"id": TEXT, "title": TEXT}),
        "transitions": list_of(record({"@id": URL, "title": TEXT})),
    }
)
_OPTIONS = record(
    {"comment": TEXT, "include_children": BOOLEAN, **dict.fromkeys(_DATES, nullable(DATE))}
)


@endpoint("/@workflow", answers={200: _WORKFLOW})
def get_workflow(context: Content, request: Request) -> dict[str, Any]:
    """Give an object's state, its open transitions and its workflow history."""
    visit = request.visit
    url = endpoint_url(request, context, "@workflow")
    history = workflow_history.events(visit, context)
    offered = sorted(each.name for each in workflow.open_transitions(visit, context))
    data: dict[str, Any] = {
        "@id": url,
        "history": [_event_json(visit, context, each) for each in history],
        "transitions": [
            {"@id": f"{url}/{name}", "title": transition_title(name)} for name in offered
        ],
    }
    if context.__parent__ is not None:
        state = context.review_state or ""
        data["state"] = {"id": state, "title": state_title(visit, context, state)}
    return data


@endpoint("/@workflow/<transition>", "POST", body=_OPTIONS, answers={200: _EVENT})
def take_transition(context: Content, request: Request, transition: str) -> dict[str, Any]:
    """Take an object through a transition, and with `include_children` all that is in it."""
    visit = request.visit
    given = options_of(
        request, comment=to_text, include_children=to_boolean, **dict.fromkeys(_DATES, to_text)
    )
    body = json_body(request)
    dates = {field: given.get(key) or None for key, field in _DATES.items() if key in body}
    comment = given.get("comment", "")
    try:
        if dates:
            editing.update(visit, context, dates)
    except Invalid as error:
        raise RestError(400, "Bad Request", error.message, nested=True) from None
    try:
        if given.get("include_children"):
            transition_subtree(visit, context, transition, dates, comment)
        elif taken := already_taken(visit, context, transition):
            visit.security.require(taken.permission, context, f"{transition} this object")
        else:
            workflow.transition(visit, context, transition, comment)
    except (Forbidden, Unauthenticated, Invalid) as error:
        raise RestError(400, "WorkflowException", error.message, nested=True) from None
    with visit.security.elevated():
        return _event_json(visit, context, workflow_history.events(visit, context)[-1])


def transition_title(name: str) -> str:
    return _TITLES.get(name) or name.replace("_", " ").capitalize()


def state_title(visit: Visit, content: Content, state: str) -> str:
    """Return the title of a state in the object's workflow, or its name if that lacks it."""
    flow = workflow.workflow_of(visit, content)
    return flow.states[state].title if flow and state in flow.states else state


def _event_json(visit: Visit, content: Content, event: WorkflowEvent) -> dict[str, Any]:
    return {
        "action": event.transition,
        "actor": event.actor,
        "comments": event.comment,
        "review_state": event.new_state,
        "time": iso_in_utc(event.time),
        "title": state_title(visit, content, event.new_state),
    }
