"""Where the exported site was served, which is what makes a path of an object's URL."""

import re
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import unquote

from objpub.content.names import normal_name
from objpub.content.objects import SITE_TYPE
from objpub.errors import Invalid, shown
from objpub.exchange.site_import.plone_format import SITE_ROOT

_URL = re.compile(r"(?:(?:https?:)?//([^/?#]*))?([^?#]*)(.*)", re.DOTALL | re.IGNORECASE)
_DEFAULT_PORT = re.compile(r":(?:80|443)$")
# Zope itself answers at these, so the site's id is in the path.
_DIRECT_HOST = re.compile(r".*:\d+|localhost|nohost|[\d.]+")
_USUAL_ID = "Plone"

Steps = tuple[str, ...]


def split_url(url: str) -> tuple[str, Steps, str]:
    """Return a URL's host, the steps of its path as written, and its query and fragment."""
    match = _URL.fullmatch(url.strip())
    assert match is not None
    host = _DEFAULT_PORT.sub("", (match[1] or "").lower())
    return host, tuple(filter(None, match[2].split("/"))), match[3]


def path_key(steps: Iterable[str]) -> str:
    """Return the one spelling of a path by which the object there is looked up."""
    return "/" + "/".join(normal_name(unquote(step)) for step in steps)


class OldSite:
    """The exported site's addresses and UIDs, learnt from its objects and their parents."""

    def __init__(self, old_urls: Iterable[str]) -> None:
        # The steps that lead to the site, on each host. The host of a mere path is empty.
        self._roots: dict[str, set[Steps]] = {}
        self.uids = {SITE_ROOT, "<Portal>"}
        # The title and description that its children know.
        self.summary: dict[str, Any] = {}
        self._id: str | None = None
        for url in old_urls:
            if not re.match(r"https?://[^/]", url, re.IGNORECASE):
                example = "such as https://www.example.org"
                raise Invalid(f"{shown(url)} is not an address, {example}", "--old-url")
            self.add_root(url)

    @property
    def id(self) -> str:
        ids = (root[-1] for roots in self._roots.values() for root in sorted(roots) if root)
        return self._id or next(ids, _USUAL_ID)

    def add_root(self, url: str) -> None:
        host, steps, _ = split_url(url)
        self._roots.setdefault(host, set()).add(steps)

    def learn_from(self, data: dict[str, Any]) -> None:
        parent = data.get("parent")
        if data["@type"] == SITE_TYPE:
            self.uids.add(data["UID"])
            self._id = data["id"] if isinstance(data.get("id"), str) else self._id
            # As a path, the site's own @id is /Plone although its children's start below it.
            if split_url(data["@id"])[0]:
                self.add_root(data["@id"])
        elif isinstance(parent, dict) and parent.get("@type") == SITE_TYPE:
            if isinstance(parent.get("@id"), str):
                self.add_root(parent["@id"])
            if isinstance(parent.get("UID"), str):
                self.uids.add(parent["UID"])
            self.summary = {key: parent[key] for key in ("title", "description") if key in parent}

    def uid(self, exported: str) -> str:
        return SITE_ROOT if exported in self.uids else exported

    def below(self, host: str, steps: Steps) -> Steps | None:
        """Return the steps below the site, or None if the address is not known to be in it."""
        lengths = [len(root) for root in self._roots.get(host, ()) if steps[: len(root)] == root]
        return steps[max(lengths) :] if lengths else None

    def steps_of_object(self, url: str, guessed: Callable[[str], None]) -> Steps:
        """Return an object's steps below the site. `guessed` is told of a root that is a guess."""
        host, steps, _ = split_url(url)
        if (below := self.below(host, steps)) is not None:
            return below
        if not host:
            return steps
        root = _likely_root(host, steps[:-1])
        self._roots.setdefault(host, set()).add(root)
        guessed("/".join([f"{url.partition('//')[0]}//{host}", *root]))
        return steps[len(root) :]

    def readings(self, steps: Steps) -> list[Steps]:
        """Return what a path from the root of a host may mean below the site, likeliest first."""
        roots = {(self.id,), *(root for each in self._roots.values() for root in each)}
        fitting = [root for root in roots if root and steps[: len(root)] == root]
        return [steps[len(root) :] for root in sorted(fitting, key=len, reverse=True)] + [steps]

    def below_physical(self, steps: Steps, has: Callable[[Steps], bool]) -> int | None:
        """Return how many steps of a path in Zope lead to the site, if the rest is an object's.

        A virtual host hides the site's id and its mount point from every URL.
        """
        known = [len(steps) - len(each) for each in self.readings(steps)[:-1]]
        lengths = (*known, *range(1, len(steps)))
        return next((length for length in lengths if has(steps[length:])), None)


def _likely_root(host: str, folders: Steps) -> Steps:
    names = [step.lower() for step in folders]
    if _DIRECT_HOST.fullmatch(host):
        return folders[: names.index("plone") + 1 if "plone" in names[:3] else 1]
    return folders[:1] if folders[:1] == (_USUAL_ID,) else ()
