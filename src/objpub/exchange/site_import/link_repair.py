"""Mending the links of an export that lead to the old server, or to views that only it had."""

import re
from collections.abc import Collection
from urllib.parse import quote

import orjson

from objpub.exchange.site_import.collective.old_links import OldLinks
from objpub.exchange.site_import.collective.old_site import OldSite, split_url
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.report import Note, Report

_MOST_HOSTS = 100
# A host that visitors cannot reach, such as a developer's or a container's, and a site's id.
_INNER_SITE = re.compile(
    rb"https?://(?:[\w-]+|127\.0\.0\.1|0\.0\.0\.0|[\w.-]+\.(?:internal|local|localhost))"
    rb"(?::\d+)?/([\w.-]+)"
)
# A link in HTML, within JSON, that has no scheme and is not a uid with one of our views.
_DOUBTFUL_LINK = re.compile(
    rb"""(?:href|src|poster)=(?:\\"|')(?![a-z]+:|#"""
    rb"""|[./]*resolveuid/\w+(?:[\\'#?]|/@@images/\w+/|/@@download))"""
)


class LinkRepair:
    """The mender of one export's links. It leaves those whose target the export lacks."""

    def __init__(self, plan: Plan, report: Report, old_urls: Collection[str]) -> None:
        self._report = report
        self._site = OldSite(old_urls)
        self._links = OldLinks(self._site, _PlannedPaths(plan))
        self._old_hosts = [split_url(url)[0].encode() for url in old_urls]
        self._inner_sites: set[bytes] = set()

    def apply(self, item: Item) -> None:
        """Rewrite the links in an object's data. The site comes first, and tells its id."""
        if item.own and not self._old_hosts:
            return
        if not item.names:
            self._site.learn_from(item.data)
        try:
            text = orjson.dumps(item.data)
        except orjson.JSONEncodeError:
            # It is nested more deeply than any field allows.
            return
        has_old_host = any(host in text for host in self._old_hosts)
        for match in () if item.own else _INNER_SITE.finditer(text):
            if match[1].decode() in (self._site.id, "Plone"):
                has_old_host = True
                if len(self._inner_sites) < _MOST_HOSTS:
                    self._inner_sites.add(match[0])
                    self._site.add_root(match[0].decode())
        if has_old_host or _DOUBTFUL_LINK.search(text):
            self._links.rewrite(item.data, tuple(map(quote, item.names)))
        if has_old_host and orjson.dumps(item.data) != text:
            self._report.note(Note.MENDED_LINKS, item.path)


class _PlannedPaths:
    """The paths of an export's objects, as OldLinks asks for them."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def uid_at(self, path: str) -> str | None:
        row = self._plan.object_at(path)
        return row[0] if row else None

    def has_path(self, path: str) -> bool:
        return self.uid_at(path) is not None

    def is_redirected(self, path: str) -> bool:
        # Links that work through a redirect are bound once those have been imported.
        return False
