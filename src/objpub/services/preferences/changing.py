"""Who may see and change the preferences, and the changing itself."""

from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any

from zope import schema
from zope.interface import Invalid as BrokenRule

from objpub.adapters.conversion import valid_value
from objpub.errors import Invalid, InvalidFields, shown
from objpub.runtime.preferences import SITE_TITLE, STORE, Panel, PreferencesChanged, frozen
from objpub.runtime.visit import Visit
from objpub.services.content import editing
from objpub.services.preferences import pictures
from objpub.services.preferences.fields import BoundPassword, Name, Picture


def may_use(visit: Visit, panel: Panel) -> bool:
    return visit.security.is_manager if panel.managers_only else visit.security.is_administrator


def require_use(visit: Visit, panel: Panel) -> None:
    if not may_use(visit, panel):
        raise visit.security.refusal(f"manage the settings in {panel.title}")


def served(visit: Visit, name: str) -> Any:
    """Return a preference as JSON that `change` takes back. A password is always None."""
    field = visit.app.panels.fields[name]
    if isinstance(field, schema.Password):
        return None
    if isinstance(field, Picture):
        return pictures.encoded(visit, name)
    value = visit.preferences[name]
    if isinstance(value, tuple):
        return list(value)
    # Plone has null for a line that is not filled in.
    return None if value == "" and isinstance(field, schema.TextLine) else value


def change(visit: Visit, values: Mapping[str, Any]) -> None:
    """Change preferences, or refuse with the fault of each value.

    None leaves a password as it is, as that is how it is served, and an empty text removes it.
    """
    visit.transaction.require_writing()
    panels = visit.app.panels
    for name in values:
        if name not in panels.fields:
            raise Invalid(f"There is no preference {shown(name)}")
        require_use(visit, panels.panel_of[name])
    before = dict(visit.preferences)
    store_values(visit, values)
    changed = {name: old for name, old in before.items() if visit.preferences[name] != old}
    for name, old in changed.items():
        if isinstance(panels.fields[name], BoundPassword) and old and values.get(name) is None:
            visit.warnings.append(f"{name} is not used for the new server; enter it again")
    if changed:
        visit.app.registry.notify(PreferencesChanged(visit, changed))


def store_values(visit: Visit, values: Mapping[str, Any], *, check_names: bool = True) -> None:
    """Validate and store values, with no check of permissions and no event."""
    fields = visit.app.panels.fields
    faults = {}
    # A password comes last, because it is stored with the values that it is for.
    for name in sorted(values, key=lambda each: isinstance(fields[each], BoundPassword)):
        try:
            _store(visit, name, values[name], check_names)
        except ValueError as error:
            # The message could quote a password.
            is_secret = isinstance(fields[name], schema.Password)
            faults[name] = "is not a usable password" if is_secret else str(error)
    if faults:
        first = next(iter(faults))
        raise InvalidFields(faults[first], first, faults)
    _drop_outdated_passwords(visit)
    require_consistent(visit, {visit.app.panels.panel_of[name] for name in values})


def require_consistent(visit: Visit, panels: Iterable[Panel]) -> None:
    """Refuse values that break an invariant of their panel's schema."""
    for panel in panels:
        values = SimpleNamespace(**{name: visit.preferences[name] for name in panel.fields})
        try:
            panel.schema.validateInvariants(values)
        except BrokenRule as problem:
            raise Invalid(str(problem)) from None


def valid(visit: Visit, field: Any, value: Any) -> Any:
    """Convert and validate a value, or raise ValueError."""
    return frozen(valid_value(field, value, visit.site, visit.app.settings.timezone))


def _store(visit: Visit, name: str, sent: Any, check_names: bool) -> None:
    field = visit.app.panels.fields[name]
    store = visit.store(STORE)
    present = visit.preferences[name]
    if isinstance(field, schema.Password) and sent is None:
        return
    if isinstance(field, BoundPassword):
        store[name] = (valid(visit, field, sent), _destination(visit, field))
        return
    if isinstance(field, Picture):
        value = pictures.put(visit, name, sent)
    elif type(frozen(sent)) is type(present) and frozen(sent) == present:
        # Forms send every field back, and the INI file may hold what a panel would refuse.
        return
    else:
        value = valid(visit, field, sent)
    if check_names:
        _check_new_names(visit, field, value, present)
    if name == SITE_TITLE:
        editing.update(visit, visit.site, {"title": value})
    elif value == visit.app.panels.defaults[name]:
        # From now on it follows the INI file again.
        store.pop(name, None)
    elif value != present:
        store[name] = value


def _check_new_names(visit: Visit, field: Any, value: Any, present: Any) -> None:
    if isinstance(field, Name) and value:
        field.check(visit, value)
    elif isinstance(item := getattr(field, "value_type", None), Name):
        if len(set(value)) < len(value):
            raise ValueError("has the same name twice")
        for each in value:
            if each not in (present or ()):
                item.check(visit, each)


def _destination(visit: Visit, field: BoundPassword) -> tuple[Any, ...]:
    return tuple(visit.preferences[each] for each in field.bound_to)


def _drop_outdated_passwords(visit: Visit) -> None:
    store = visit.store(STORE)
    for name, field in visit.app.panels.fields.items():
        is_stored = isinstance(field, BoundPassword) and name in store
        if is_stored and store[name][1] != _destination(visit, field):
            del store[name]
