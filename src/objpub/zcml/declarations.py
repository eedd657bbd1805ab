"""What the directives gather, from which the application is put together."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from objpub.catalog.definitions import ColumnDefinition, IndexDefinition
from objpub.content.types import ContentType
from objpub.publishing.routing import Route
from objpub.runtime.application import Task
from objpub.security.roles import Role
from objpub.security.workflow import Workflow
from objpub.settings import Settings

# Actions run in this order, so that a check finds all that it may refer to.
DECLARE = 0
CHECK = 10


@dataclass
class Declarations:
    """All that the ZCML directives have declared."""

    settings: Settings
    types: dict[str, ContentType] = field(default_factory=dict)
    roles: dict[str, Role] = field(default_factory=dict)
    # The roles that each declared permission names.
    permissions: dict[str, frozenset[str]] = field(default_factory=dict)
    workflows: dict[str, Workflow] = field(default_factory=dict)
    indexes: dict[str, IndexDefinition] = field(default_factory=dict)
    columns: dict[str, ColumnDefinition] = field(default_factory=dict)
    relations: dict[str, str] = field(default_factory=dict)
    properties: dict[str, dict[str, Any]] = field(default_factory=dict)
    tasks: dict[str, Task] = field(default_factory=dict)
    feature_data: dict[str, Any] = field(default_factory=dict)
    prefixes: dict[str, str] = field(default_factory=dict)
    builtin_routes: list[Route] = field(default_factory=list)
    addon_routes: list[Route] = field(default_factory=list)
    without_builtin_routes: set[str] = field(default_factory=set)
    # The built-in families whose names now stand for an add-on's own.
    displaced_families: set[str] = field(default_factory=set)


def declared(context: Any) -> Declarations:
    return context.registry.objpub_declarations


def declare(context: Any, identity: Any, store: dict[str, Any], name: str, value: Any) -> None:
    """Register an action that stores a declaration.

    Two declarations with one identity clash, unless one's file includes the other's.
    """
    context.action(identity, store.__setitem__, (name, value), order=DECLARE)


def check(context: Any, verify: Callable[[], None]) -> None:
    """Run `verify` once all is declared. What it raises is reported with the file and line."""
    context.action(None, verify, order=CHECK)


def require_among(name: str, known: Any, kind: str) -> None:
    if name not in known:
        raise ValueError(f"There is no {kind} {name!r}; there are {', '.join(sorted(known))}")
