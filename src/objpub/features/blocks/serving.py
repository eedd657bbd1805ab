"""Turning stored blocks into those that one reader is served. No target is loaded for this."""

from collections.abc import Callable, Mapping
from typing import Any

from objpub.adapters.link_targets import LinkResolver
from objpub.catalog.brains import Brain
from objpub.content.objects import Content
from objpub.features.blocks.structure import (
    TEASER,
    TEASER_TEXTS,
    Block,
    Blocks,
    copy_if_without_links,
    is_reference,
    mappings,
    may_hold_links,
    rebuilt,
    rewrite_own_links,
    string,
    type_of,
    url_in,
)
from objpub.features.blocks.transforms import transforms
from objpub.features.blocks.withholding import withhold
from objpub.runtime.visit import Visit, current_visit
from objpub.services.media.picture_links import image_field, image_scales

Summarize = Callable[[Brain], dict[str, Any]]


def short_summary(brain: Brain) -> dict[str, Any]:
    """Return the texts that a teaser shows of its target."""
    row = brain.column_values
    return {
        "@type": row["portal_type"],
        "title": row["title"],
        "description": row["description"],
        "head_title": brain.detail_values.get("head_title"),
        "review_state": row["review_state"],
    }


def summary_with_pictures(brain: Brain) -> dict[str, Any]:
    scales = image_scales(current_visit(), brain)
    return short_summary(brain) | {"image_field": image_field(scales), "image_scales": scales}


class BlockServer:
    """The server of one page's blocks to the visit's user.

    `summarize` describes a target. Its `image_scales` go to whatever links to that target.
    """

    def __init__(self, visit: Visit, page: Content, summarize: Summarize) -> None:
        self._visit = visit
        self._page = page
        self._summarize = summarize
        self._resolver = LinkResolver(visit, page.docid)
        self._own = transforms(visit, "serve")
        self._brains: dict[str, Brain | None] = {}
        self._summaries: dict[int, dict[str, Any]] = {}

    def served(self, blocks: Mapping[str, Any]) -> Blocks:
        """Return blocks with current URLs, fresh teasers, and nothing of hidden targets."""
        if not self._own and (whole := copy_if_without_links(blocks)) is not None:
            return whole
        served: Blocks = {}
        for block_id, block in blocks.items():
            self._visit.budget.pace()
            copy = None if self._own else copy_if_without_links(block)
            served |= self._served_block(block_id, block) if copy is None else {block_id: copy}
        return served

    def _served_block(self, block_id: str, block: Any) -> Blocks:
        parts: list[Block] = []

        def note(part: Block, block_id: str) -> Block:
            parts.append(part)
            return part

        copy = rebuilt({block_id: block}, note)
        linking = list(filter(may_hold_links, parts))
        # Only a reference can be copied from by a part that holds no link itself.
        for part in parts if any(map(is_reference, linking)) else linking:
            withhold(part, self._is_hidden)
        for part in linking.copy():
            if type_of(part) == TEASER and (reference := self._refresh_teaser(part)):
                linking.append(reference)
            self._add_scales(part)
        # URLs come last, as the holder of a link needs to see that link as it is stored.
        for part in linking:
            # A teaser's reference stays the object's URL, to which Volto adds the path of a scale.
            rewrite_own_links(part, self._resolver.served if is_reference(part) else self._link)
        return rebuilt(copy, self._transformed) if self._own else copy

    def _is_hidden(self, url: str) -> bool:
        return self._target(url) is None

    def _refresh_teaser(self, teaser: Block) -> Block | None:
        """Give a teaser a new reference to its target, if that may be seen, and return it."""
        url = url_in(teaser.get("href"))
        if not (summary := self._summary(url)):
            return None
        first, *others = mappings(teaser["href"]) or [{}]
        # Any number of teasers can repeat one target's texts.
        count = self._visit.budget.add
        reference = first | count(summary) | {"@id": url}
        teaser["href"] = [reference, *others]
        if not teaser.setdefault("overwrite", True):
            teaser |= count({key: summary.get(key) for key in TEASER_TEXTS})
        return reference

    def _add_scales(self, part: Block) -> None:
        urls = (part["@id"] if is_reference(part) else None, part.get("url"), part.get("href"))
        for url in filter(None, map(string, (*urls, part.get("preview_image")))):
            if scales := self._summary(url).get("image_scales"):
                part["image_scales"] = self._visit.budget.add(scales)
                break

    def _transformed(self, part: Block, block_id: str) -> Block:
        serve = self._own.get(type_of(part))
        return serve(part, self._page) if serve else part

    def _link(self, url: str, is_embedded: bool) -> str:
        """Return a link's URL. As in Plone, a visitor's link to a File is its download."""
        brain = None if self._visit.security.user else self._target(url)
        is_download = brain is not None and brain.type_info.name == "File"
        return self._resolver.served(url, is_embedded or is_download)

    def _target(self, url: str) -> Brain | None:
        """Return the brain that a URL leads to, if the user may see it."""
        if url not in self._brains:
            self._visit.budget.pace()
            catalog = self._visit.catalog
            target = self._resolver.target(url)
            is_shown = target is not None and target.docid in catalog.listable
            self._brains[url] = catalog.brains.brain(target.docid) if target and is_shown else None
        return self._brains[url]

    def _summary(self, url: str) -> dict[str, Any]:
        if (brain := self._target(url)) is None:
            return {}
        if brain.docid not in self._summaries:
            self._summaries[brain.docid] = self._summarize(brain)
        return self._summaries[brain.docid]
