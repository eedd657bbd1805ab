"""Reminding people, once, of each todo that is overdue."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from objpub import api, errors, hooks, photon

# For each todo's docid, the name of whoever was reminded.
REMINDED = "todo.reminded"


def remind(visit: Any) -> None:
    """The periodic task. It writes only when there is something to do."""
    if visit.preferences["todo_reminders"] and _unreminded():
        visit.transaction.commit(_send)


def reset_for_todo(todo: Any, event: Any) -> None:
    """Have the reminder sent again when a todo is given a date or an assignee."""
    if event.values.keys() & {"due", "assignee"}:
        hooks.get_store(REMINDED).pop(todo.docid, None)


def reset_for_user(event: Any) -> None:
    """Remind a new or changed user again, as earlier mail may have had no address to go to."""
    reminded = hooks.get_store(REMINDED)
    for docid in [docid for docid, name in reminded.items() if name == event.name]:
        del reminded[docid]


def _unreminded() -> list[Any]:
    due = {"query": datetime.now(UTC), "range": "max"}
    overdue = api.get_tool("portal_catalog")(portal_type="Todo", review_state="open", due=due)
    reminded = hooks.get_store(REMINDED)
    return [todo for todo in overdue if todo.assignee and todo.docid not in reminded]


def _send() -> None:
    # Look again, as another process may have been faster.
    for todo in _unreminded():
        hooks.get_store(REMINDED)[todo.docid] = todo.assignee
        # An assignee need not have an account yet.
        with suppress(errors.NotFound):
            photon.notify([todo.assignee], "TodoOverdue", "A task is overdue", todo.title)
