"""The text of robots.txt."""

import re

from objpub.runtime.visit import Visit

_SITEMAP_LINE = re.compile(r"^[ \t]*sitemap[ \t]*:.*\n?", re.IGNORECASE | re.MULTILINE)


def robots_txt(visit: Visit) -> str:
    """Return the site's text, which names no sitemap while that is switched off."""
    text = visit.preferences["robots_txt"]
    return text if visit.preferences["enable_sitemap"] else _SITEMAP_LINE.sub("", text)
