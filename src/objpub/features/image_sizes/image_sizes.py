"""Sizes that Managers define, in which every picture is offered, cropped as editors choose."""

from dataclasses import replace
from typing import Any

from objpub.content import images
from objpub.content.annotations import Annotations
from objpub.content.files import StoredFile
from objpub.content.images import Rendition
from objpub.content.objects import Content
from objpub.errors import Conflict, Invalid, NotFound
from objpub.runtime.visit import Visit
from objpub.services.content import editing
from objpub.services.media import scales

# A size is served as the scale `size-<id>`.
SCALE = "size-"
MOST_SIZES = 1000
STORE = "image_sizes"
CROPS = "objpub.crops"

Size = dict[str, Any]


def all_sizes(visit: Visit) -> list[Size]:
    return list(filter(None, visit.store(STORE).values()))


def size_with_id(visit: Visit, size_id: int) -> Size:
    if not (size := visit.store(STORE).get(size_id)):
        raise NotFound(f"There is no image size {size_id}")
    return size


def applying_to(visit: Visit, file: StoredFile | None) -> list[Size]:
    """Return the image sizes that a file is offered in: all for a raster image, or else none."""
    return all_sizes(visit) if file and all(file.dimensions) else []


def next_id(visit: Visit) -> int:
    if (number := len(visit.store(STORE)) + 1) >= MOST_SIZES:
        raise Conflict(f"A site can define at most {MOST_SIZES - 1} image sizes")
    return number


def resized_id(docid: int, size_id: int) -> int:
    return docid * MOST_SIZES + size_id


def rendition(content: Content, file: StoredFile, size: Size) -> Rendition:
    """Return the rendition of a picture in an image size.

    A locked side has exactly its length. The others follow the picture's shape.
    """
    box = size["width"], size["height"]
    digest, chosen = Annotations(content).get(CROPS, {}).get(size["id"], ("", None))
    crop = chosen if digest == file.digest else None
    if size["lock_width"] and size["lock_height"]:
        return Rendition(*box, crop or images.filled(file.dimensions, box).crop)
    width, height = crop[2:] if crop else file.dimensions
    if not (size["lock_width"] or size["lock_height"]):
        return replace(images.fitted((width, height), box), crop=crop)
    factor = box[0] / width if size["lock_width"] else box[1] / height
    # A sliver of a picture must not grow without end.
    width, height = (min(max(round(side * factor), 1), 10_000) for side in (width, height))
    return Rendition(width, height, crop)


def numbered_scale(visit: Visit, content: Content, file: StoredFile, number: int) -> Rendition:
    """Return what the scale `size-<number>` shows of a picture."""
    return rendition(content, file, size_with_id(visit, number))


def crop(
    visit: Visit, content: Content, file: Any, size_id: int, area: tuple[int, int, int, int]
) -> None:
    left, top, width, height = area
    if not (0 <= left < left + width <= file.width and 0 <= top < top + height <= file.height):
        raise Invalid(f"The crop must lie within the picture's {file.width} × {file.height} pixels")
    with editing.changing(visit, content, {}):
        stored = Annotations(content)
        stored[CROPS] = {**stored.get(CROPS, {}), size_id: (file.digest, area)}
    render(visit, content, file, size_with_id(visit, size_id))


def render(
    visit: Visit, content: Content, file: StoredFile, size: Size, *, anew: bool = False
) -> None:
    wanted = scales.at_site_quality(visit, file, rendition(content, file, size))
    if anew:
        scales.discard(visit.app.settings, file, wanted)
    scales.make(visit.app.settings, file, wanted)


def render_all(visit: Visit, content: Content, file: Any) -> None:
    for size in applying_to(visit, file):
        render(visit, content, file, size)


def activate(visit: Visit, size_id: int) -> None:
    visit.transaction.require_writing()
    visit.store(STORE)[size_id] = size_with_id(visit, size_id) | {"active": True}
