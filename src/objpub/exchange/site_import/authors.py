"""Renaming the users who are named in an exported object's values."""

from collections.abc import Mapping
from typing import Any

_FIELDS = ("creators", "contributors")


def rename_authors(data: dict[str, Any], names: Mapping[str, str]) -> None:
    """Replace ids of Plone's by the names that they have here, in fields and in the history."""
    for key in _FIELDS:
        if isinstance(data.get(key), list):
            data[key] = [_renamed(each, names) for each in data[key]]
    history = data.get("workflow_history")
    for steps in history.values() if isinstance(history, dict) else ():
        for step in steps if isinstance(steps, list) else ():
            if isinstance(step, dict) and "actor" in step:
                step["actor"] = _renamed(step["actor"], names)


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    return names.get(value, value) if isinstance(value, str) else value
