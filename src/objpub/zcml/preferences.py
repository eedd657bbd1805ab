"""<objpub:preferences>."""

import re
from typing import Any

from zope import schema as fields
from zope.configuration.fields import Bool, GlobalInterface
from zope.interface import Interface

from objpub.runtime.preferences import IPanel, Panel
from objpub.services.preferences.fields import Picture

# The fields whose values are the same in JSON as in the database.
_PLAIN = (fields.Text, fields.Bool, fields.Int, fields.Float, fields.Choice)


class IPreferencesDirective(Interface):
    name = fields.TextLine(title="The panel's name in URLs")
    title = fields.TextLine(title="The panel's title")
    schema = GlobalInterface(title="An interface with a field for each preference")
    group = fields.TextLine(title="The heading that it is listed under", required=False)
    prefix = fields.TextLine(title="What precedes its names in the registry", required=False)
    managers_only = Bool(title="Whether it is closed to Site Administrators", required=False)


def preferences(context: Any, name: str, title: str, schema: Any, **options: Any) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", name):
        raise ValueError(f"A panel's name has small letters, digits, - and _, unlike {name!r}")
    panel = Panel(name, title, schema, **options)
    register = context.registry.registerUtility
    context.action(("objpub:preferences", name), register, (panel, IPanel, name))
    for key, field in panel.fields.items():
        item = field.value_type if isinstance(field, fields.List | fields.Tuple) else field
        if not isinstance(item, _PLAIN) and not isinstance(field, Picture):
            raise ValueError(
                f"The preference {key!r} must be text, a number, a Bool or a Choice, or a List or "
                "a Tuple of one of those"
            )
        # Two panels must not have the same preference.
        context.action(("objpub:preference", key))
