"""Letting an add-on keep a name that objpub has begun to use since its first release.

What objpub declares under such a name gives way to any other declaration of it. Two add-ons still
clash with each other, and with what the first release declared.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pyramid.registry import Deferred, undefer
from zope.interface import Interface, implementedBy
from zope.interface.interfaces import IInterface

import objpub
from objpub.catalog.definitions import SET_ASIDE
from objpub.interfaces import IItem, IRouteProvider
from objpub.publishing.routing import ROOT_FAMILY
from objpub.zcml.declarations import Declarations

log = logging.getLogger(__name__)

Action = dict[str, Any]

_PACKAGE = Path(objpub.__file__).parent
# The first release's names of each kind that an add-on could declare too. This never changes.
_FIRST_RELEASE = {
    "objpub:type": {
        "card", "collection", "document", "event", "file", "folder", "forum", "gallery", "image",
        "link", "message", "newsitem", "package", "packagegroup", "plonesite", "topic",
    },
    "objpub:index": {
        "Creator", "Description", "Language", "SearchableText", "Subject", "Title", "UID",
        "account", "created", "effective", "end", "exclude_from_nav", "expires", "featured",
        "file_digest", "getObjPositionInParent", "id", "is_folderish", "media_type", "modified",
        "portal_type", "review_state", "sortable_title", "start",
    },
    "objpub:column": {
        "author", "created", "description", "effective", "end", "exclude_from_nav", "expires", "id",
        "is_folderish", "location", "mime_type", "modified", "portal_type", "review_state", "start",
        "sync_uid", "tags", "title", "uid",
    },
    "objpub:workflow": {"simple_publication_workflow"},
    "objpub:relation": {
        "attach", "attached_to", "download", "downloadable_in", "language", "link", "mediamap",
        "mediamapped", "poster", "poster_of", "seealso",
    },
    "objpub:prefix": {"", "/bedita/v1", "/jbackend", "/photon", "/plone/api/1.0"},
    "family": {"bedita", "core", "jbackend", "photon", "plone"},
    "view": {
        "", "API", "content_status_modify", "download", "explorer", "images", "metrics", "ready",
        "resolveuid", "view",
    },
}  # fmt: skip


def let_addons_win(actions: list[Action], declarations: Declarations) -> None:
    """Change the actions that ZCML has loaded, so that objpub's later ones give way."""
    own = [each for each in actions if _is_own(each)]
    others = [each for each in actions if not _is_own(each)]
    for action in own:
        identity = action["discriminator"]
        if isinstance(identity, Deferred) or _is_later(identity):
            # A view's identity is known only once the actions are being run.
            action["discriminator"] = Deferred(partial(_kept_apart, identity))
            action["callable"] = partial(_run, identity, action["callable"], others, declarations)


def _is_own(action: Action) -> bool:
    files = action["includepath"]
    return bool(files) and Path(files[-1]).is_relative_to(_PACKAGE)


def _kind_and_name(identity: Any) -> tuple[str, Any]:
    match identity:
        case ("view", _, name, *_):
            return "view", name
        case ("utility", provided, name) if provided is IRouteProvider:
            return "family", name
        case (str(kind), name):
            return kind, name
    return "", None


def _is_later(identity: Any) -> bool:
    kind, name = _kind_and_name(identity)
    if (kind, name) == ("view", "API"):
        # The first release had it on the site alone.
        return identity[1] is IItem
    return kind in _FIRST_RELEASE and name not in _FIRST_RELEASE[kind]


def _kept_apart(identity: Any) -> Any:
    """Return an identity that only another of objpub's own declarations can clash with."""
    identity = undefer(identity)
    return ("objpub:later", identity) if _is_later(identity) else identity


def _run(
    deferred: Any,
    register: Callable[..., None] | None,
    others: list[Action],
    declarations: Declarations,
    /,
    *args: Any,
    **options: Any,
) -> None:
    """Run one of objpub's actions, unless another declaration has taken its name."""
    identity = undefer(deferred)
    rivals = (each for each in others if _takes(each["discriminator"], identity))
    rival = next(rivals, None) if _is_later(identity) else None
    if register is None:
        return
    if rival is None:
        register(*args, **options)
        return
    kind, name = _kind_and_name(identity)
    log.info("The %s %r is that of %s", kind.removeprefix("objpub:"), name, rival["info"].file)
    if kind in ("objpub:index", "objpub:column", "objpub:workflow"):
        # objpub's code depends on these, and finds them with `own_name`.
        register(SET_ASIDE + name, replace(args[1], name=SET_ASIDE + name))
    elif kind == "objpub:prefix":
        register(args[0], f"/{SET_ASIDE}{name[1:]}")
    elif kind == "family" and not any(isinstance(each, type(args[0])) for each in rival["args"]):
        # Its provider is no subclass of ours, so it is another family of the same name.
        declarations.displaced_families.add(name)


def _takes(theirs: Any, ours: Any) -> bool:
    """Tell whether another declaration has the name of ours, or would be hidden by ours."""
    match theirs, ours:
        case ("view", their_context, their_name, None, _), ("view", context, name, *_):
            return their_name == name and _spec(context).isOrExtends(_spec(their_context))
        case ("objpub:route", family, _, rule, _), ("objpub:prefix", prefix):
            return family == ROOT_FAMILY and f"{rule}/".startswith(f"{prefix}/")
    return bool(theirs == ours)


def _spec(context: Any) -> Any:
    if context is None:
        return Interface
    return context if IInterface.providedBy(context) else implementedBy(context)
