"""Keeping what a block has copied from its target away from readers who may not see that target.

A part from which something was withheld is served with a mark. When it is saved with that mark, it
gets the same values back, so an editor destroys nothing that they could not see.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from objpub.features.blocks.structure import (
    TEASER,
    TEASER_TEXTS,
    Block,
    is_by_uid,
    is_reference,
    is_teaser,
    mapping,
    rebuilt,
    type_of,
    url_in,
)

MARK = "@withheld"


def withhold(part: Block, is_hidden: Callable[[str], bool]) -> None:
    """Remove from one JSON object, in its stored form, what it has copied from hidden targets."""
    for key, link in list(_links_by_uid(part)):
        if key in part and is_hidden(url_in(link)):
            copied = _copied_keys(part, key, link)
            for name in copied:
                del part[name]
            if copied or isinstance(link, dict):
                part[MARK] = True
            if key == "href" and type_of(part) == TEASER:
                # Volto shows no teaser then, as it does when Plone has lost the target.
                part[key] = []
                part[MARK] = True
            elif isinstance(link, dict):
                url = link["@id"]
                link.clear()
                link["@id"] = url


class Withheld:
    """The values of a page's earlier blocks that may have been withheld from the writer."""

    def __init__(self, earlier: Mapping[str, Any]) -> None:
        self._links: defaultdict[tuple[Any, ...], deque[tuple[Any, Block]]] = defaultdict(deque)
        self._teasers: dict[str, Any] = {}
        rebuilt(earlier, self._note)

    def give_back(self, part: Block, block_id: str) -> Block:
        """Complete a marked JSON object in place. Its links must have their stored form."""
        if not part.pop(MARK, False):
            return part
        if type_of(part) == TEASER and part.get("href") == []:
            part["href"] = self._teasers.pop(block_id, [])
        for key, link in list(_links_by_uid(part)):
            if found := self._links.get(_signature(part, block_id, key, link)):
                earlier_link, copied = found.popleft()
                if isinstance(link, dict) and len(link) == 1:
                    link.update(earlier_link)
                part.update({name: each for name, each in copied.items() if name not in part})
        return part

    def _note(self, part: Block, block_id: str) -> Block:
        for key, link in _links_by_uid(part):
            copied = {name: part[name] for name in _copied_keys(part, key, link)}
            self._links[_signature(part, block_id, key, link)].append((link, copied))
            if key == "href" and type_of(part) == TEASER:
                self._teasers[block_id] = part[key]
        return part


def _signature(part: Block, block_id: str, key: str, link: Any) -> tuple[Any, ...]:
    """Return all that decides what is withheld, so that values never come back where they show."""
    return block_id, type_of(part), is_teaser(part), key, isinstance(link, dict), url_in(link)


def _links_by_uid(part: Block) -> Iterator[tuple[str, Any]]:
    """Yield the key and value of each link by uid. A link by path is as its writer typed it."""
    for key, value in part.items():
        for link in value if isinstance(value, list) else (value,):
            is_link = key in ("href", "url") if isinstance(link, str) else is_reference(link)
            if is_link and is_by_uid(url_in(link)):
                yield key, link


def _copied_keys(part: Block, key: str, link: Any) -> list[str]:
    """Return the keys that Volto fills from the target of a link."""
    if key == "href" and is_teaser(part):
        return [name for name in TEASER_TEXTS if name in part]
    if key == "url" and type_of(part) == "image":
        return [name for name in ("alt", "image_field") if name in part]
    copy = mapping(link).values()
    return [name for name in TEASER_TEXTS if part.get(name) and part[name] in copy]
