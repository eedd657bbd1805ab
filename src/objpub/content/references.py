"""The syntax of URLs that may point at an object of the site."""

import re
from typing import NamedTuple
from urllib.parse import unquote

BY_UID = "resolveuid/"
# The step of a path that hands the rest to plone.restapi.
API_STEP = "++api++"

_ADDRESS_AND_SUFFIX = re.compile(r"([^?#]*)(.*)", re.DOTALL)
_PLACEHOLDER = re.compile(r"\$\{(?:portal_url|navigation_root_url)\}")
_WITH_HOST = re.compile(r"(?:https?:)?//([^/]+)(.*)", re.DOTALL | re.IGNORECASE)
_SCHEME = re.compile(r"[a-z][a-z0-9+.-]*:", re.IGNORECASE)
_DEFAULT_PORT = re.compile(r":(?:80|443)$")
_OLD_SCALE = re.compile(r"image_(large|preview|mini|thumb|tile|icon|listing)")


class Reference(NamedTuple):
    """A URL, taken apart. Its steps start at `uid`, at the host's root, or where it is written."""

    # The `origin_of` what stands before the site's id. It is empty in a URL without a host.
    origin: str
    uid: str | None
    is_relative: bool
    # As they were written, with their %-escapes.
    steps: tuple[str, ...]
    # The query and the fragment.
    suffix: str

    @property
    def fixed_uid(self) -> str | None:
        """The target's uid, if it depends neither on the host nor on any object's name."""
        is_fixed = self.uid and not self.origin and view_of(self.steps) is not None
        return str(self.uid).lower() if is_fixed else None

    @property
    def names(self) -> set[str]:
        return {unquote(step) for step in self.steps} - {".", ".."}


def parse_reference(url: str, site_id: str) -> Reference | None:
    """Take a URL apart, or return None if it cannot point at an object of this site."""
    parts = _ADDRESS_AND_SUFFIX.fullmatch(url.strip())
    assert parts is not None
    address, suffix = parts.groups()
    address = without_placeholder(address, f"/{site_id}")
    origin = ""
    if match := _WITH_HOST.fullmatch(address):
        mount, site, below = f"{match[2]}/".partition(f"/{site_id}/")
        if not site:
            return None
        origin = origin_of(f"//{match[1]}{mount}")
        address = site + below
    elif not address or _SCHEME.match(address):
        return None
    steps = tuple(filter(None, address.split("/")))
    # An object's URL in plone.restapi means that object, unless it goes on to an endpoint.
    if API_STEP in steps and not any(re.match("@[^@]", step) for step in steps):
        steps = tuple(step for step in steps if step != API_STEP) or (site_id,)
    for at, step in enumerate(steps[:-1]):
        if step in ("resolveuid", "resolveUid"):
            return Reference(origin, steps[at + 1], False, steps[at + 2 :], suffix)
    if any(step.startswith("++") for step in steps):
        return None
    return Reference(origin, None, not address.startswith("/"), steps, suffix)


def without_placeholder(url: str, site_url: str) -> str:
    """Replace the `${portal_url}` or `${navigation_root_url}` with which Plone starts a URL."""
    match = _PLACEHOLDER.match(url)
    return site_url + url[match.end() :] if match else url


def origin_of(base_url: str) -> str:
    """Reduce the URL above the site to a key that its http and https spellings share."""
    host, _, mount = base_url.partition("//")[2].partition("/")
    return f"{_DEFAULT_PORT.sub('', host.lower())}/{mount.strip('/')}"


def view_of(steps: tuple[str, ...]) -> str | None:
    """Return our path for the view that the steps name, or None if they name no view.

    The path is empty for the object itself, which is what Plone's `/view` shows.
    """
    if steps in ((), ("view",), ("@@view",)):
        return ""
    first = steps[0].replace("%40", "@")
    if first == "at_download":
        first = "@@download"
    elif scale := _OLD_SCALE.fullmatch(first):
        first = f"@@images/image/{scale[1]}"
    return "/".join(("", first, *steps[1:])) if first.startswith("@@") else None
