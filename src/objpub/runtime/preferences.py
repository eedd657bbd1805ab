"""`visit.preferences`: the site's stored settings, which control panels change."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from zope.interface import Interface
from zope.schema import getFieldsInOrder

from objpub.content.images import Size, parsed_scales
from objpub.settings import Settings

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit

# It holds only the values that differ from their defaults.
STORE = "preferences"
# This one is the title of the site's own object, and is not in the store.
SITE_TITLE = "site_title"
_FROM_SETTINGS = "objpub.from_settings"


def from_settings(read: Callable[[Settings], Any], field: Any) -> Any:
    """Make a field take its default from the INI file, and return the field."""
    field.setTaggedValue(_FROM_SETTINGS, read)
    return field


def frozen(value: Any) -> Any:
    """Turn a list into a tuple, so that no reader can change a value that requests share."""
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


class IPanel(Interface):
    """The interface under which each Panel is a named utility."""


@dataclass(frozen=True)
class Panel:
    """A set of preferences, as <objpub:preferences> declares it."""

    name: str
    title: str
    schema: Any
    # The heading under which it is listed.
    group: str = "General"
    # What precedes the names of its fields in the registry.
    prefix: str = "plone"
    # Whether it is closed to Site Administrators.
    managers_only: bool = False

    @cached_property
    def fields(self) -> dict[str, Any]:
        return dict(getFieldsInOrder(self.schema))


class Panels:
    """One application's panels, with the field and the default of each preference."""

    def __init__(self, registry: Any, settings: Settings) -> None:
        self.by_name: dict[str, Panel] = dict(registry.getUtilitiesFor(IPanel))
        self.panel_of = {name: each for each in self.by_name.values() for name in each.fields}
        self.fields = {name: panel.fields[name] for name, panel in self.panel_of.items()}
        self.defaults = {name: _default(field, settings) for name, field in self.fields.items()}


def _default(field: Any, settings: Settings) -> Any:
    read = field.queryTaggedValue(_FROM_SETTINGS)
    return frozen(read(settings) if read else field.default)


@dataclass(frozen=True)
class PreferencesChanged:
    """The event that follows a change, in its transaction. A subscriber may refuse by raising."""

    visit: "Visit"
    # The value that each changed preference had before.
    before: Mapping[str, Any]


class Preferences(Mapping[str, Any]):
    """The preferences in force, by name. A stored value goes before its default.

    Reading checks no permission. `services.preferences.changing` writes them.
    """

    def __init__(self, visit: "Visit") -> None:
        self._visit = visit
        self._panels = visit.app.panels

    def __getitem__(self, name: str) -> Any:
        default = self._panels.defaults[name]
        if name == SITE_TITLE:
            return self._visit.site.title or self._visit.site.id
        # Looked up each time, as a write starts on a newer state.
        stored = getattr(self._visit.repository.shelves, STORE, None)
        if bound_to := getattr(self._panels.fields[name], "bound_to", None):
            return self._secret(name, bound_to, None if stored is None else stored.get(name))
        return default if stored is None else stored.get(name, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._panels.defaults)

    def __len__(self) -> int:
        return len(self._panels.defaults)

    @property
    def scales(self) -> Mapping[str, Size]:
        """The named scales of `allowed_sizes`, each with the box that it must fit in."""
        return parsed_scales(self["allowed_sizes"])

    @property
    def languages(self) -> list[str]:
        """The site's languages, with the default one first."""
        return list(dict.fromkeys((self["default_language"], *self["available_languages"])))

    def _secret(self, name: str, bound_to: tuple[str, ...], stored: Any) -> str:
        """Return a password only while the values that it was given for are in force."""
        destination = tuple(self[each] for each in bound_to)
        if stored is not None and stored[1] == destination:
            return stored[0]
        defaults = self._panels.defaults
        is_as_configured = destination == tuple(defaults[each] for each in bound_to)
        return (defaults[name] or "") if is_as_configured else ""
