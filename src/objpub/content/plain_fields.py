"""Reading many fields at once, where no add-on has a say in their values."""

from typing import Any


class PlainFieldReader:
    """A data manager that knows which of an object's fields are mere attributes."""

    def _plain_values(self) -> dict[str, Any]:
        raise NotImplementedError


def plain_values(data_manager: Any) -> dict[str, Any]:
    """Return the values of the fields for which a data manager would only read an attribute.

    The values are not to be changed. An add-on's data manager has no such fields.
    """
    return data_manager._plain_values() if isinstance(data_manager, PlainFieldReader) else {}
