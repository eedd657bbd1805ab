"""Finding the default language of an exported site, which Plone writes as ##DEFAULT##."""

from contextlib import suppress
from itertools import takewhile

from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.source import Source
from objpub.parsing.languages import check_language

_UNNAMED = "##DEFAULT##"
_LANGUAGE_ROOT = "LRF"


def from_roots(source: Source, plan: Plan) -> str | None:
    """Return the id of the language root that is in the default language, if there is one."""
    for place in takewhile(lambda each: each.path.count("/") == 1, plan.places()):
        if place.file and _is_language(place.name):
            data = Item.read(source, place.file).data
            if data["@type"] == _LANGUAGE_ROOT and data.get("language") == _UNNAMED:
                return place.name
    return None


def _is_language(name: str) -> bool:
    with suppress(ValueError):
        check_language(name)
        return True
    return False
