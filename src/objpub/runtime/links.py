"""The absolute URLs of one request."""

import re
from collections.abc import Mapping
from functools import cached_property
from urllib.parse import quote, unquote, urlsplit

from objpub.content import references
from objpub.content.types import ContentType

PLONE_FAMILY = "plone"
RESTAPI_FAMILY = "restapi"
API_STEP = references.API_STEP
_NEEDS_QUOTING = re.compile(r"[^A-Za-z0-9/_.~-]").search


class Links:
    """A builder of absolute URLs for objects, files and API routes."""

    def __init__(
        self,
        application_url: str,
        site_id: str,
        prefixes: Mapping[str, str],
        virtual_root: str = "",
    ) -> None:
        self.application = application_url
        # Under virtual hosting, the path of the object that stands at `application_url`.
        self.virtual_root = virtual_root
        self.site = self.of_path(f"/{site_id}") if virtual_root else f"{application_url}/{site_id}"
        self._prefixes = prefixes
        self._mounted: dict[str, str] = {}
        self._serves_plone = PLONE_FAMILY in prefixes

    def of_path(self, path: str) -> str:
        if self.virtual_root and f"{path}/".startswith(f"{self.virtual_root}/"):
            path = path.removeprefix(self.virtual_root)
        return self.application + (quote(path) if _NEEDS_QUOTING(path) else path)

    def physical_path(self, url_path: str) -> str:
        """Turn the unquoted path of one of this visit's URLs into a path in the tree."""
        mount = unquote(urlsplit(self.application).path)
        if f"{url_path}/".startswith(f"{mount}/"):
            url_path = url_path.removeprefix(mount)
        return self.virtual_root + "/".join(s for s in url_path.split("/") if s != API_STEP)

    def stay_under(self, family: str, mount: str) -> None:
        """Keep a family's links under the prefix that the request came in on."""
        self._mounted[family] = self.application + mount

    def of_download(self, path: str, field: str, filename: str) -> str:
        return f"{self.of_path(path)}/@@download/{quote(field)}/{quote(filename)}"

    def of_scale(self, path: str, field: str, scale: str) -> str:
        return f"{self.of_path(path)}/@@images/{quote(field)}/{scale}"

    def serves(self, family: str) -> bool:
        """Say whether a family is switched on. One that is not has no URLs."""
        return family in self._prefixes

    def of_family(self, family: str) -> str:
        if mounted := self._mounted.get(family):
            return mounted
        if self._prefixes[family] == API_STEP:
            return f"{self.site}/{API_STEP}"
        return f"{self.site}/@@API{self._prefixes[family]}"

    @cached_property
    def plone_api(self) -> str:
        return self.of_family(PLONE_FAMILY)

    def api_url(self, content_type: ContentType, uid: str) -> str:
        """Return a URL of the object's JSON that stays the same when the object moves."""
        if not self._serves_plone:
            return f"{self.site}/resolveuid/{uid}"
        return f"{self.plone_api}/{content_type.resource}/{uid}"
