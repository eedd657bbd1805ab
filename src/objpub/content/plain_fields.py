"""Reading fields as mere attributes, where no add-on has a say in their values."""

from typing import Any


class PlainFieldReader:
    """A data manager that knows which of an object's fields are mere attributes."""

    def _plain_values(self) -> dict[str, Any]:
        """Return the value of each field that is a mere attribute."""
        raise NotImplementedError

    def _peek(self, name: str) -> Any:
        """Return what `get` does, without making a tracked copy of a default."""
        raise NotImplementedError


def plain_values(data_manager: Any) -> dict[str, Any]:
    """Return the values of the fields for which a data manager would only read an attribute.

    The values are not to be changed. An add-on's data manager has no such fields.
    """
    return data_manager._plain_values() if isinstance(data_manager, PlainFieldReader) else {}


def peek(data_manager: Any, name: str) -> Any:
    """Return a field's value, which is not to be changed.

    Unlike `get`, it need not make a tracked copy of a default list or dict.
    """
    is_ours = isinstance(data_manager, PlainFieldReader)
    return data_manager._peek(name) if is_ours else data_manager.get(name)
