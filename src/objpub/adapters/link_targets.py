"""Finding the object that a URL points at, and the URL's stored and served forms."""

import posixpath
import re
from functools import cached_property
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from objpub.catalog.conditions import child_named, names_below_site
from objpub.catalog.indexes.path import NO_PARENT
from objpub.content.objects import SITE_DOCID
from objpub.content.references import (
    BY_UID,
    Reference,
    origin_of,
    parse_reference,
    view_of,
    without_placeholder,
)
from objpub.content.tree import path_of
from objpub.runtime.old_addresses import successors
from objpub.runtime.read_cache import shared
from objpub.runtime.visit import Visit
from objpub.security.roles import VIEW

_HOST_AND_PATH = re.compile(
    r"(?:(?:https?:)?//(?P<host>[^/?#]+))?(?P<path>/[^?#]*)?(?P<suffix>[?#].*|)",
    re.DOTALL | re.IGNORECASE,
)


class Target(NamedTuple):
    """The object that a URL leads to, and what follows that object's own URL in it."""

    docid: int
    view: str
    suffix: str

    def by_uid(self, uid: str) -> str:
        return f"{BY_UID}{uid}{self.view}{self.suffix}"


class LinkResolver:
    """The resolver of one object's URLs. In a read, only an old address loads content."""

    def __init__(self, visit: Visit, source: int) -> None:
        self._visit = visit
        self._source = source
        # What the meaning of a URL depends on, besides the state of the site.
        self._standpoint = (source, visit.caller.base_url, visit.caller.virtual_root)
        # The uids of the targets that `stored` has found.
        self.stored_uids: set[str] = set()

    def target(self, url: str) -> Target | None:
        """Return where a URL leads, whether or not the user may see that."""
        key = (Target, self._standpoint, url)
        return shared(self._visit, key, self._target, url)

    def _target(self, url: str) -> Target | None:
        reference = self._parsed(url)
        return reference and self._followed(reference)

    def target_or_successor(self, url: str) -> Target | None:
        """Return where a URL leads, or else where it redirects this user."""
        reference = self._parsed(url)
        return reference and (self._followed(reference) or self._redirected(reference))

    def is_broken(self, url: str) -> bool:
        """Return whether a URL points into the site, and neither finds an object nor redirects."""
        return self._parsed(url) is not None and self.target_or_successor(url) is None

    def stored(self, url: str, is_embedded: bool) -> str:
        """Return the form in which to store a URL: by uid, if the user may see its target."""
        reference = self._parsed(url)
        if reference is None:
            return url
        is_whole = not reference.steps or reference.steps[0].startswith("@@")
        if reference.uid and is_whole and reference.uid == reference.uid.lower():
            # The target would give the same uid, so it need not be loaded.
            return BY_UID + reference.uid + _rest_of(reference)
        target = self._followed(reference)
        # An import follows no old address yet, as the true target may be still to come.
        if target is None and not self._visit.is_system:
            target = self._redirected(reference)
        if target:
            content = self._visit.repository.objects[target.docid]
            if self._visit.security.can(VIEW, content):
                self.stored_uids.add(content.uid)
                return target.by_uid(content.uid)
        return BY_UID + reference.uid + _rest_of(reference) if reference.uid else url

    def served(self, url: str, is_embedded: bool) -> str:
        """Return the form in which to serve a URL: its target's, if the user may see that."""
        key = (LinkResolver, self._standpoint, self._visit.security.principal, url, is_embedded)
        return shared(self._visit, key, self._served, url, is_embedded)

    def _served(self, url: str, is_embedded: bool) -> str:
        visit = self._visit
        reference = self._parsed(url)
        if reference is None:
            return without_placeholder(url, visit.links.site)
        target = self._followed(reference)
        if target is None or target.docid not in visit.catalog.listable:
            # The path of a hidden target is not for this reader to learn.
            if reference.uid:
                return f"{visit.links.site}/{BY_UID}{reference.uid}{_rest_of(reference)}"
            return without_placeholder(url, visit.links.site)
        brain = visit.catalog.brains.brain(target.docid)
        view = target.view
        if is_embedded and not view and brain.type_info.file_fields:
            view = f"/@@download/{brain.type_info.file_fields[0]}"
        return brain.getURL() + view + target.suffix

    def _parsed(self, url: str) -> Reference | None:
        virtual = self._below_virtual_root(url) if self._visit.links.virtual_root else None
        if virtual and self._followed(virtual):
            return virtual
        # A stored path starts at the site, wherever the virtual root is.
        physical = self._physical(url)
        return physical if physical and (not virtual or self._followed(physical)) else virtual

    def _below_virtual_root(self, url: str) -> Reference | None:
        """Read a URL of the virtual host, or a path from that host's root."""
        links = self._visit.links
        match = _HOST_AND_PATH.fullmatch(url.strip())
        if match is None or not (match["host"] or match["path"]):
            return None
        path = match["path"] or "/"
        is_mounted = f"{path}/".startswith(f"{self._mount}/")
        if match["host"]:
            origin = origin_of(f"//{match['host']}{self._mount}")
            if not is_mounted or origin != origin_of(links.application):
                return None
        below = path.removeprefix(self._mount) if is_mounted else path
        physical = quote(links.virtual_root) + below + match["suffix"]
        return parse_reference(physical, self._visit.site.id)

    def _physical(self, url: str) -> Reference | None:
        if url.startswith("/") and url.startswith(f"{self._mount}/{self._visit.site.id}"):
            url = url.removeprefix(self._mount)
        reference = parse_reference(url, self._visit.site.id)
        if reference and reference.origin and reference.origin not in self._origins:
            return None
        return reference

    @cached_property
    def _mount(self) -> str:
        return urlsplit(self._visit.links.application).path

    @cached_property
    def _origins(self) -> set[str]:
        visit = self._visit
        # A front end also reads from the server's own address, and may save what it got there.
        own = visit.app.own_url if visit.links.virtual_root else ""
        bases = (visit.links.application, visit.app.settings.public_url, own)
        return {origin_of(base) for base in bases if base}

    def _followed(self, reference: Reference) -> Target | None:
        for start in self._starts(reference):
            if target := self._walk(start, reference):
                return target
        return None

    def _redirected(self, reference: Reference) -> Target | None:
        """Follow an old address to an object that the user may view."""
        visit = self._visit
        if reference.uid:
            return None
        source = reference.is_relative and visit.repository.by_docid(self._source)
        base = posixpath.dirname(quote(path_of(source))) if source else "/"
        path = posixpath.normpath(posixpath.join(base, *reference.steps))
        steps = tuple(names_below_site(path, visit.site.id))
        for content, rest in successors(visit, [unquote(step) for step in steps]):
            remaining = reference._replace(steps=steps[len(steps) - len(rest) :])
            if target := self._walk(content.docid, remaining):
                return target
        return None

    def _starts(self, reference: Reference) -> list[int]:
        if reference.uid:
            docid = self._visit.repository.docids.get(reference.uid.lower())
            # A step upwards would tell which folder holds a hidden object.
            return [] if docid is None or ".." in reference.steps else [docid]
        if not reference.is_relative:
            return [NO_PARENT]
        if reference.steps[0].startswith("@@"):
            return [self._source]
        # A browser starts at the parent. A folder's own text may also mean what the folder holds.
        parent = self._parent(self._source)
        return [parent] if reference.steps[0] == ".." else [parent, self._source]

    def _walk(self, docid: int, reference: Reference) -> Target | None:
        """Follow the steps from an object, or from NO_PARENT, which is the root of the host."""
        steps = reference.steps
        for at, step in enumerate(steps):
            if step == "..":
                docid = docid and self._parent(docid)
            elif docid == NO_PARENT and step == self._visit.site.id:
                docid = SITE_DOCID
            elif step != ".":
                # Plone's exports leave the site's id out of a path.
                docid = docid or SITE_DOCID
                child = None if step.startswith("@@") else self._child(docid, unquote(step))
                if child is None:
                    view = view_of(steps[at:])
                    return None if view is None else Target(docid, view, reference.suffix)
                docid = child
        return Target(docid or SITE_DOCID, "", reference.suffix)

    # A write asks the tree, as asking the catalog would index an object that is half written.

    def _parent(self, docid: int) -> int:
        if not self._visit.transaction.is_writing:
            return self._visit.catalog.indexes.paths.value_of(docid) or NO_PARENT
        content = self._visit.repository.by_docid(docid)
        return content.__parent__.docid if content and content.__parent__ else NO_PARENT

    def _child(self, docid: int, name: str) -> int | None:
        if not self._visit.transaction.is_writing:
            return child_named(self._visit.catalog.indexes, docid, name)
        folder = self._visit.repository.by_docid(docid)
        return folder[name].docid if folder and name in folder else None


def _rest_of(reference: Reference) -> str:
    view = view_of(reference.steps)
    return ("/".join(("", *reference.steps)) if view is None else view) + reference.suffix
