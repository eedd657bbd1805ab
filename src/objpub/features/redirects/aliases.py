"""Listing, adding and removing an object's aliases, for those who may edit it."""

from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import islice, takewhile
from operator import attrgetter, eq

from pyramid.interfaces import IRequest as IPyramidRequest
from pyramid.interfaces import IView, IViewClassifier
from zope.interface import providedBy

from objpub.catalog.conditions import names_below_site
from objpub.content.names import checked_name
from objpub.content.objects import SITE_DOCID, Content
from objpub.content.tree import lineage
from objpub.errors import Conflict, Invalid, NotFound, shown
from objpub.features.redirects.resolving import former_holders
from objpub.features.redirects.storage import Alias, AliasStore, joined, own_path
from objpub.runtime import lookup
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.security.roles import ADD, EDIT, VIEW

MAX_PATH_LENGTH = 2000


def aliases_of(visit: Visit, content: Content) -> list[Alias]:
    """Return an object's aliases in the order of their paths, less those in closed folders."""
    visit.security.require(EDIT, content, "see this object's aliases")
    found = AliasStore(visit).of_object(content.docid)
    if visit.security.is_administrator:
        return found
    return [each for each in found if not _names_closed_folder(visit, content, each)]


def _names_closed_folder(visit: Visit, content: Content, alias: Alias) -> bool:
    """Return whether an alias's path names a folder that the user may not see.

    The folders in the object's own path are no secret.
    """
    *folders, _ = alias.path.split("/")
    known = sum(takewhile(bool, map(eq, folders, own_path(content).split("/"))))
    if known == len(folders):
        return False
    last, missing = lookup.walk(visit, physical_path(visit, joined(folders)))
    present = islice(lineage(last), max(len(folders) - len(missing) - known, 0))
    moved = (holder for holder, count in former_holders(visit, folders) if count > known)
    named = {each.docid for each in (*present, *moved)} | (
        {alias.folder} if alias.folder else set()
    )
    viewable = visit.security.permitted(VIEW)
    return not all(docid in viewable for docid in named)


def all_aliases(visit: Visit) -> list[Alias]:
    """Return the aliases of all the objects in the tree, in the order of their paths."""
    require_administrator(visit)
    listable = visit.catalog.listable
    stored = sparingly(AliasStore(visit), visit.budget.end_step)
    return sorted((each for each in stored if each.docid in listable), key=attrgetter("path"))


def aliases_at(visit: Visit, path: str) -> list[Alias]:
    """Return the aliases with this path. Several objects may have left it, one after the other."""
    require_administrator(visit)
    listable = visit.catalog.listable
    found = AliasStore(visit).at((SITE_DOCID, joined(names_below_site(path, visit.site.id))))
    return [each for each in found if each.docid in listable]


def require_administrator(visit: Visit) -> None:
    visit.security.require_administrator("manage the aliases of the whole site")


def add(
    visit: Visit,
    content: Content,
    path: str,
    created: datetime | None = None,
    *,
    manual: bool = True,
) -> Alias:
    """Make a path redirect to an object. An alias that it already has is left as it is."""
    alias = proposed(visit, content, path)
    store = AliasStore(visit)
    if store.get(alias.docid, alias.path) is None:
        alias = alias._replace(created=created or alias.created, manual=manual)
        store.add(alias)
    return alias


def proposed(visit: Visit, content: Content, path: str) -> Alias:
    """Return the alias that `add` would give an object, or refuse it. Nothing is stored.

    The user needs the right to add content to the last object on the path that exists.
    """
    visit.security.require(EDIT, content, "change this object's aliases")
    names = checked_names(visit, path)
    if existing := AliasStore(visit).get(content.docid, joined(names)):
        return existing
    folder, missing = lookup.walk(visit, physical_path(visit, joined(names)))
    if not missing:
        raise Conflict(f"path: {shown(path)} is the address of an object")
    visit.security.require(ADD, folder, f"add an alias at {shown(path)}")
    if missing[0].startswith("++") or _is_view(visit, folder, missing[0]):
        raise Invalid(f"{shown(missing[0])} is reserved", "path")
    _require_no_other_holder(visit, content, names, path)
    return Alias(content.docid, joined(names), datetime.now(UTC), True)


def remove(visit: Visit, content: Content, path: str) -> Alias:
    """Remove one of an object's aliases, whether a move or an editor made it."""
    visit.security.require(EDIT, content, "change this object's aliases")
    store = AliasStore(visit)
    alias = store.get(content.docid, joined(names_below_site(path, visit.site.id)))
    if alias is None:
        raise NotFound(f"This object has no alias {shown(path)}")
    store.discard(alias.docid, alias.path)
    return alias


def physical_path(visit: Visit, alias_path: str) -> str:
    """Return an alias's path as answers give paths, with the site's id first."""
    return f"/{visit.site.id}/{alias_path}"


def checked_names(visit: Visit, path: str) -> list[str]:
    """Return the names below the site of a path that can be an alias, or refuse it."""
    if not path.startswith("/") or path.startswith("//") or "?" in path or "#" in path:
        reason = "must be a path that starts with one slash, without a host, a query or a fragment"
        raise Invalid(f"{shown(path)} {reason}", "path")
    names = names_below_site(path, visit.site.id)
    depth = visit.app.settings.max_tree_depth
    if len(path) > MAX_PATH_LENGTH or len(names) > depth:
        raise Invalid(
            f"is over the limit of {MAX_PATH_LENGTH} characters or {depth} levels", "path"
        )
    try:
        return [checked_name(name) for name in names]
    except Invalid as error:
        raise Invalid(error.reason, "path") from None


def _is_view(visit: Visit, folder: Content, name: str) -> bool:
    required = (IViewClassifier, IPyramidRequest, providedBy(folder))
    return visit.app.registry.adapters.lookup(required, IView, name) is not None


def _require_no_other_holder(
    visit: Visit, content: Content, names: Sequence[str], path: str
) -> None:
    """Refuse a path that redirects to another object, or to one of its views."""
    for holder, count in former_holders(visit, names):
        if holder is not content and (count == len(names) or _is_view(visit, holder, names[count])):
            raise Conflict(f"path: {shown(path)} already redirects to another object")
