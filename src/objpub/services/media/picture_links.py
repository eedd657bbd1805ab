"""Pictures with the links to their scales, in plone.restapi's form. Brains are enough for them.

A link has the form `@@images/<field>-<width>-<stamp>.<extension>`. Its stamp is the start of the
file's digest and the height of the scale's box, so it changes when the picture or the box does.
"""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, Self
from urllib.parse import quote

import orjson

from objpub.catalog.brains import Brain
from objpub.content import fields, images
from objpub.content.extras import PREVIEW_LINK
from objpub.content.files import StoredFile
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.interfaces import IDataManager
from objpub.runtime.visit import Visit, current_visit

Json = dict[str, Any]

_COLUMN = "pictures"
# Older Volto sites have this field, which an import keeps and any viewer may read.
_IMPORTED_PREVIEW = "preview_image"
_DIGEST_DIGITS = 27
_TALLEST_BOX = 0xFFFFF
_STAMPED_NAME = re.compile(r"(.+)-([0-9]{1,6})-([0-9a-f]{27})([0-9a-f]{5})(?:\.[a-z0-9]{1,8})?")


class PictureFacts(NamedTuple):
    """What is needed to link to a picture. The catalog stores it as a list."""

    stamp: str
    content_type: str
    filename: str
    size: int
    width: int | None
    height: int | None

    @classmethod
    def of(cls, stored: StoredFile) -> Self:
        stamp = stored.digest[:_DIGEST_DIGITS]
        return cls(
            stamp, stored.content_type, stored.filename, stored.size, stored.width, stored.height
        )


class StampedName(NamedTuple):
    """The parts of a link's last step. A box with the height 0 stands for the original."""

    field: str
    stamp: str
    box: images.Size

    @classmethod
    def parse(cls, step: str) -> Self | None:
        match = _STAMPED_NAME.fullmatch(step)
        return cls(match[1], match[3], (int(match[2]), int(match[4], 16))) if match else None


def indexed_pictures(content: Content) -> dict[str, PictureFacts]:
    """Return the catalog's column: the facts of each picture that every viewer may see."""
    content_type = content.type_info
    if not (content_type.file_fields or content.imported_fields):
        return {}
    visit = current_visit()
    names = _open_image_fields(visit, content_type)
    if _IMPORTED_PREVIEW in content.imported_fields:
        names = (_IMPORTED_PREVIEW, *names)
    if not names:
        return {}
    manager = visit.adapt(content, IDataManager)
    found = ((name, manager.get(name)) for name in names)
    return {name: PictureFacts.of(each) for name, each in found if isinstance(each, StoredFile)}


def image_scales(visit: Visit, brain: Brain) -> dict[str, list[Json]] | None:
    """Return an object's pictures by field, with links relative to it, or None if it has none.

    The picture of `preview_image_link` is another object's, whose path is its `base_path`.
    """
    found = {
        name: [_listed(visit, name, facts)]
        for name, facts in brain.detail_values.get(_COLUMN, {}).items()
    }
    if target := _preview_target(visit, brain):
        pictures = target.detail_values[_COLUMN]
        name = "image" if "image" in pictures else next(iter(pictures))
        base_path = target.getURL().removeprefix(visit.links.site)
        found[PREVIEW_LINK] = [_listed(visit, name, pictures[name]) | {"base_path": base_path}]
    return found or None


def image_field(scales: Mapping[str, Any] | None) -> str:
    """Return the key of `image_scales` whose picture stands for the object, or an empty text."""
    preferred = (PREVIEW_LINK, _IMPORTED_PREVIEW, "image")
    return next((name for name in preferred if name in scales), "") if scales else ""


def picture_json(visit: Visit, url: str, name: str, stored: StoredFile) -> Json:
    """Describe the picture in a field of the object at `url`, with absolute links to all scales."""
    return _described(f"{url}/", name, PictureFacts.of(stored), visit.preferences.scales)


def _listed(visit: Visit, name: str, stored_facts: list[Any]) -> Json:
    """Describe a picture for a listing, which leaves out the scales that are wider than it."""
    sizes = visit.preferences["allowed_sizes"]
    return orjson.loads(_listed_as_json(name, PictureFacts(*stored_facts), sizes))


@lru_cache(512)
def _listed_as_json(name: str, facts: PictureFacts, allowed_sizes: tuple[str, ...]) -> str:
    """Make the description as text, from which each answer gets a copy of its own."""
    scales = images.parsed_scales(allowed_sizes)
    boxes = {scale: box for scale, box in scales.items() if box[0] <= (facts.width or 0)}
    return orjson.dumps(_described("", name, facts, boxes)).decode()


def _described(base: str, name: str, facts: PictureFacts, boxes: Mapping[str, images.Size]) -> Json:
    start = f"{base}@@images/{quote(name)}"
    kind = facts.content_type
    scaled_extension = _extension(kind if kind == images.SVG else images.scaled_type(kind))
    scales = {}
    # An SVG need not state its size, and a picture that an import kept aside was not measured.
    if facts.width and facts.height:
        for scale, box in boxes.items():
            size = images.fitted((facts.width, facts.height), box)
            stamp = f"{facts.stamp}{min(box[1], _TALLEST_BOX):05x}"
            scales[scale] = {
                "download": f"{start}-{box[0]}-{stamp}.{scaled_extension}",
                "height": size.height,
                "width": size.width,
            }
    extension = scaled_extension if kind in images.NOT_FOR_BROWSERS else _extension(kind)
    return {
        "content-type": kind,
        "download": f"{start}-{facts.width or 0}-{facts.stamp}00000.{extension}",
        "filename": facts.filename,
        "height": facts.height,
        "scales": scales,
        "size": facts.size,
        "width": facts.width,
    }


def _extension(content_type: str) -> str:
    subtype = content_type.partition("/")[2].removesuffix("+xml").rpartition("-")[2]
    return subtype if subtype.isalnum() and len(subtype) <= 8 else "img"


def _preview_target(visit: Visit, brain: Brain) -> Brain | None:
    """Return the object that `preview_image_link` names, if it is listable and has a picture.

    The link is read from the relation store, so no row goes stale when its target changes.
    """
    relations = visit.repository.relations
    if not relations.has_any(brain.docid, PREVIEW_LINK):
        return None
    if PREVIEW_LINK not in brain.type_info.read_permissions:
        for link in relations.links(brain.docid, PREVIEW_LINK):
            if link.target in visit.catalog.listable:
                target = visit.catalog.brains.brain(link.target)
                return target if _COLUMN in target.detail_values else None
    return None


def _open_image_fields(visit: Visit, content_type: ContentType) -> tuple[str, ...]:
    key = (_open_image_fields, content_type.name)
    if key not in visit.model.memo:
        visit.model.memo[key] = tuple(
            name
            for name in content_type.file_fields
            if isinstance(content_type.fields[name], fields.Image)
            and name not in content_type.read_permissions
        )
    return visit.model.memo[key]
