"""<objpub:addons>: the packages that announce themselves with an entry point."""

from importlib.metadata import entry_points
from typing import Any

from zope.configuration import xmlconfig

from objpub.runtime.addons import IAddon
from objpub.zcml.declarations import declared

ENTRY_POINT_GROUP = "objpub.addons"


def addons(context: Any) -> None:
    if declared(context).settings.addons:
        for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda each: each.name):
            xmlconfig.include(context, "configure.zcml", entry.load())
            context.registry.registerUtility(entry, IAddon, entry.name)
