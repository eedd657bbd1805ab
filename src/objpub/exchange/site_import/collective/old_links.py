"""Rewriting the links that worked only in the old site.

Those are links to its host, links that relied on acquisition, and links to views and scales of
Plone 4 and 5. A link whose target is not in the export is left as it is.
"""

import html
import re
from typing import Any, Protocol

from objpub.content.references import BY_UID, view_of
from objpub.exchange.site_import.collective.old_site import OldSite, Steps, path_key, split_url
from objpub.exchange.site_import.plone_format import SITE_ROOT

_TAG = re.compile(r"<(?:a|area|audio|img|source|video)\s[^<>]*>", re.IGNORECASE)
_ATTRIBUTE = re.compile(
    r"""(\s(?:href|src|poster)\s*=\s*)(?:"([^"]*)"|'([^']*)'|([^\s"'>]+))""", re.IGNORECASE
)
_OTHER_SCHEME = re.compile(r"(?!https?:)[a-z][a-z0-9+.-]*:|\$\{", re.IGNORECASE)
_WITH_HOST = re.compile(r"https?://", re.IGNORECASE)
# Templates that showed the object itself.
_PAGE_VIEW = re.compile(
    r"(?:@@)?(?:\w+_view|image_view_fullscreen|folder_listing|folder_contents|index_html)"
)
# Before Plone 6, a stored scale was named by a random id, which does not tell its size.
_STORED_SCALE = re.compile(r"[0-9a-f-]{32,36}(?:\.\w+)?")
_FILE_FIELDS = ("file", "image")
# The keys under which blocks have URLs.
_URL_KEYS = frozenset({"@id", "href", "preview_image", "url"})


class Paths(Protocol):
    """What an export has at each path below the site."""

    def uid_at(self, path: str) -> str | None: ...

    def has_path(self, path: str) -> bool: ...

    def is_redirected(self, path: str) -> bool: ...


class OldLinks:
    """The rewriter of the links in one export."""

    def __init__(self, site: OldSite, files: Paths) -> None:
        self._site = site
        self._files = files

    def rewrite(self, data: dict[str, Any], steps: Steps) -> None:
        """Rewrite the links in the data of the object at `steps`."""
        for value in data.values():
            is_html = isinstance(value, dict) and value.get("content-type") == "text/html"
            if is_html and isinstance(value.get("data"), str):
                value["data"] = self._in_html(value["data"], steps)
        if isinstance(url := data.get("remoteUrl"), str):
            data["remoteUrl"] = self._as_path(url, steps)
        self._in_blocks(data.get("blocks"), steps)

    def uid_of(self, url: str) -> str | None:
        """Return the UID of the object that has this URL."""
        host, steps, _ = split_url(url)
        below = self._site.below(host, steps) if host else steps
        return None if below is None else self._uid_at(below)

    def _in_html(self, text: str, source: Steps) -> str:
        def attribute(match: re.Match[str]) -> str:
            url = html.unescape(match[2] or match[3] or match[4] or "")
            new = self._rewritten(url, source, by_uid=True)
            return match[0] if new == url else f'{match[1]}"{html.escape(new)}"'

        return _TAG.sub(lambda tag: _ATTRIBUTE.sub(attribute, tag[0]), text)

    def _in_blocks(self, value: Any, source: Steps) -> None:
        if isinstance(value, list):
            for each in value:
                self._in_blocks(each, source)
        elif isinstance(value, dict):
            for key, each in value.items():
                if not isinstance(each, str):
                    self._in_blocks(each, source)
                elif key in _URL_KEYS and _WITH_HOST.match(each):
                    value[key] = self._as_path(each, source)

    def _as_path(self, url: str, source: Steps) -> str:
        return self._rewritten(url, source, by_uid=False)

    def _rewritten(self, url: str, source: Steps, *, by_uid: bool) -> str:
        host, steps, suffix = split_url(url)
        if _OTHER_SCHEME.match(url.strip()) or not (host or steps):
            return url
        below = self._site.below(host, steps) if host else steps
        if below is None:
            return url
        for at, step in enumerate(below[:-1]):
            if step.lower() == "resolveuid":
                return self._by_uid(below[at + 1], below[at + 2 :], suffix, url)
        starts: list[tuple[Steps, Steps]] = [((), below)]
        if not host and url.lstrip().startswith("/"):
            starts = [((), each) for each in self._site.readings(steps)]
        elif not host:
            # A browser starts at the parent, but a folder's page has its own URL as the base.
            starts = [(source[:-1], steps), (source, steps)]
            starts = starts[1:] if steps[0].startswith("@@") else starts
        for acquires in (False, True):
            for start, rest in starts:
                target, view = self._walk(start, rest, acquires=acquires)
                if view is not None:
                    return self._link_to(target, view, by_uid=by_uid) + suffix
        if (host or url.startswith("/")) and self._files.is_redirected(path_key(starts[0][1])):
            return _path(starts[0][1]) + suffix
        return url

    def _link_to(self, target: Steps, view: str, *, by_uid: bool) -> str:
        if not target:
            return view or "/"
        return (f"{BY_UID}{self._uid_at(target)}" if by_uid else _path(target)) + view

    def _by_uid(self, uid: str, rest: Steps, suffix: str, url: str) -> str:
        view = _view(rest)
        if uid in self._site.uids:
            return _path(rest) + suffix
        if view is None and not split_url(url)[0]:
            return url
        return BY_UID + uid + (_path(rest) if view is None else view) + suffix

    def _walk(self, start: Steps, steps: Steps, *, acquires: bool) -> tuple[Steps, str | None]:
        """Return the object that the steps lead to, and the view of it that they name.

        With `acquires`, a name is also looked for in each folder on the way there, as Zope does.
        """
        trail = [start[:length] for length in range(len(start) + 1)]
        for at, step in enumerate(steps):
            if step == "..":
                trail = trail[:-1] or trail
            elif step != ".":
                folders = reversed(trail) if acquires else trail[-1:]
                child = next((each for each in folders if self._has((*each, step))), None)
                if child is None:
                    # A bare `download` or `image` is a name, and no view of the folder.
                    may_be_view = step.startswith("@@") or not set(steps[:at]) <= {".", ".."}
                    is_object = self._uid_at(trail[-1])
                    return trail[-1], _view(steps[at:]) if may_be_view and is_object else None
                trail.append((*child, step))
        return trail[-1], "" if self._uid_at(trail[-1]) else None

    def _has(self, steps: Steps) -> bool:
        return self._files.has_path(path_key(steps))

    def _uid_at(self, steps: Steps) -> str | None:
        return self._files.uid_at(path_key(steps)) if steps else SITE_ROOT


def _path(steps: Steps) -> str:
    return "/" + "/".join(steps)


def _view(steps: Steps) -> str | None:
    """Return our path for the old view that the steps name, or None if they name none."""
    match tuple(step.replace("%40", "@") for step in steps):
        case (name,) if name in _FILE_FIELDS:
            return f"/@@download/{name}"
        case ("download" | "at_download",):
            return "/@@download"
        case (name,) if _PAGE_VIEW.fullmatch(name):
            return ""
        case ("@@images", name) if _STORED_SCALE.fullmatch(name):
            return "/@@images/image"
    return view_of(steps)
