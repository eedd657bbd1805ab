"""The manager of a flag that an object has from its type until it is given its own."""

from typing import Any

from objpub.adapters.conversion import is_empty
from objpub.adapters.fields import FieldManager
from objpub.runtime.visit import current_visit


class InheritedFlagManager(FieldManager):
    """The manager of an InheritedFlag. It serves the value in force, and null unsets the field."""

    def set(self, instance: Any, value: Any, **kwargs: Any) -> bool:
        if not is_empty(value):
            return self._set(instance, value, **kwargs)
        if self._has_own(instance):
            # Only an assignment queues the object for indexing.
            setattr(instance, self.name, False)
            delattr(instance, self.name)
        return True

    def json_data(self, instance: Any, default: Any = None) -> Any:
        if self._has_own(instance):
            return self.get(instance)
        return self.inherited(instance.portal_type)

    def inherited(self, portal_type: str) -> bool:
        """Return the value of a type's objects that have none of their own."""
        return portal_type in current_visit().preferences.get(self.field.preference, ())

    def _has_own(self, instance: Any) -> bool:
        instance._p_activate()
        return self.name in vars(instance)
