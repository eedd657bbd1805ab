from zope import schema
from zope.interface import Interface, implementer
from zope.schema.interfaces import IInt

from objpub import fields
from objpub.interfaces import IContent, IOwnsContents, ISite


class IMinutes(IInt):
    """A length of time. An interface of its own gives it a field manager of its own."""


@implementer(IMinutes)
class Minutes(schema.Int):
    pass


class IPlace(Interface):
    street = schema.TextLine(title="Street")
    town = schema.TextLine(title="Town", required=False)


class ITodoPreferences(Interface):
    todo_reminders = schema.Bool(title="Remind people of overdue tasks", default=True)


class ITodoList(IContent, IOwnsContents):
    labels = schema.List(title="Labels", value_type=schema.TextLine(), required=False)


class ITodo(IContent):
    title = schema.TextLine(title="Task")
    due = schema.Datetime(title="Due", required=False)
    priority = schema.Choice(title="Priority", values=["low", "normal", "high"], default="normal")
    assignee = schema.TextLine(title="Assignee", required=False)
    estimate = Minutes(title="Estimate", required=False, min=0)
    notes = schema.Text(title="Notes for editors", required=False)
    label = schema.Choice(title="Label", vocabulary="todo.labels", required=False)
    place = schema.Object(title="Place", schema=IPlace, required=False)
    waits_for = fields.RelationList(title="Waits for", portal_types=("Todo",), required=False)


class ITodoSite(ISite):
    """Marks the site, so that the add-on's catalog applies to it."""
