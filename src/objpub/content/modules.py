"""The stored record of the feature `modules`. This path is part of the storage format."""

from typing import Any

from persistent import Persistent


class Modules(Persistent):
    """The site's stored module definitions."""

    # It changes with the definitions, which tells every process to build its types again.
    stamp = ""
    # The definitions that have a `portal_type`, by that name. It is only ever replaced.
    types: dict[str, dict[str, Any]] = {}  # noqa: RUF012

    def __init__(self) -> None:
        self.definitions: dict[str, dict[str, Any]] = {}
        # The digest of each module's file when it was last loaded.
        self.synced: dict[str, str] = {}
