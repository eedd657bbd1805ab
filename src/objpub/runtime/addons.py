"""The record of which add-ons an application has loaded from their entry points."""

from importlib.metadata import EntryPoint
from typing import Any

from zope.interface import Interface


class IAddon(Interface):
    """The interface under which each add-on's entry point is a named utility."""


def loaded_addons(registry: Any) -> list[EntryPoint]:
    return [entry for _, entry in sorted(registry.getUtilitiesFor(IAddon))]
