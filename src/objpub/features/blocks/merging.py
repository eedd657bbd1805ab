"""Applying HTML that was edited elsewhere to the blocks from which it was rendered."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from objpub.features.blocks import from_html
from objpub.features.blocks.structure import Blocks


def merged(
    blocks: Blocks, rendered: Mapping[str, str], edited: str, comparable: Callable[[str], str]
) -> Blocks:
    """Return the blocks of an edited body, in their order.

    A block stays if its HTML is still there, or if it has none. All other HTML is converted.
    `rendered` has each block's HTML, in the layout's order. `comparable` evens out links.
    """
    pieces = [comparable(each) for each in from_html.pieces_of(edited)]
    new = list(from_html.with_ids(from_html.converted(edited), blocks).items())
    waiting = defaultdict(list)
    for block_id, markup in rendered.items():
        if own := [comparable(each) for each in from_html.pieces_of(markup)]:
            waiting[own[0]].append((block_id, own))
    order = []
    at = 0
    while at < len(pieces):
        candidates = waiting[pieces[at]]
        found = next((c for c in candidates if pieces[at : at + len(c[1])] == c[1]), None)
        if found:
            candidates.remove(found)
        order.append(found[0] if found else new[at][0])
        at += len(found[1]) if found else 1
    everything = blocks | dict(new)
    return {each: everything[each] for each in _with_unrendered(order, rendered)}


def _with_unrendered(order: list[str], rendered: Mapping[str, str]) -> list[str]:
    """Put each block without HTML as far behind the last block that stayed as it was before."""
    places = {block_id: at for at, block_id in enumerate(order)}
    before = defaultdict(list)
    at = 0
    for block_id, markup in rendered.items():
        if block_id in places:
            at = places[block_id] + 1
        elif not markup.strip():
            before[at].append(block_id)
        elif at < len(order) and order[at] not in rendered:
            at += 1
    return [each for at in range(len(order) + 1) for each in (*before[at], *order[at : at + 1])]
