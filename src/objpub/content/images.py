"""The types, sizes and scales of pictures. `image_decoding` reads and writes their pixels."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from objpub.errors import shown

SVG = "image/svg+xml"
HEIC = "image/heic"
JPEG_QUALITY = 88
# Plone's scales, which a site has until it defines its own: the box that each must fit in.
SCALES = {
    "huge": (1600, 65536),
    "great": (1200, 65536),
    "larger": (1000, 65536),
    "large": (800, 65536),
    "teaser": (600, 65536),
    "preview": (400, 65536),
    "mini": (200, 65536),
    "thumb": (128, 128),
    "tile": (64, 64),
    "icon": (32, 32),
    "listing": (16, 16),
}
# A name has no hyphen and is unlike 120x80, as those forms mean other sizes in a URL.
_SCALE = re.compile(r"(?![0-9]*x[0-9]*\s)(\w{1,40})\s+([0-9]{1,5})\s*:\s*([0-9]{1,5})", re.ASCII)
_LONGEST_SIDE = 65536
# The scales of a new site's plone.restapi, which are those of Plone's Volto distribution.
VOLTO_SCALES = {name: box for name, box in reversed(SCALES.items()) if name != "listing"} | {
    "2k": (2000, 65536),
    "4k": (4000, 65536),
}
# The types that most browsers cannot show.
NOT_FOR_BROWSERS = frozenset({HEIC, "image/tiff"})
# Pillow reads many more, some by running other programs.
FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "AVIF", "TIFF", "BMP", "ICO")
# Pictures of any other type get PNG scales.
_SCALED_TYPES = {
    "image/jpeg": "image/jpeg",
    "image/webp": "image/webp",
    "image/avif": "image/avif",
    HEIC: "image/jpeg",
}
DAMAGED = f"is damaged, or is not an image ({', '.join(FORMATS)} or SVG)"

Size = tuple[int, int]
# Left, top, width and height.
Area = tuple[int, int, int, int]


@dataclass(frozen=True)
class Picture:
    """A picture's media type and upright size."""

    content_type: str
    width: int | None
    height: int | None


@dataclass(frozen=True)
class Rendition:
    """A size, and the part of the upright picture that it shows: left, top, width and height."""

    width: int
    height: int
    crop: Area | None = None
    # Only a JPEG has another.
    quality: int = JPEG_QUALITY

    def __str__(self) -> str:
        return "-".join([f"{self.width}x{self.height}", *map(str, self.crop or ())])


@lru_cache(8)
def parsed_scales(lines: tuple[str, ...]) -> Mapping[str, Size]:
    """Read lines such as `thumb 128:128`, or raise ValueError. A side of 0 is unbounded."""
    scales = {}
    for line in lines:
        match = _SCALE.fullmatch(line.strip())
        if not match or not 0 < max(int(match[2]), int(match[3])) <= _LONGEST_SIDE:
            raise ValueError(
                f"{shown(line)} is not a name and a box of up to {_LONGEST_SIDE} pixels a side, "
                "such as 'thumb 128:128'"
            )
        if match[1] in scales:
            raise ValueError(f"has the name {shown(match[1])} twice")
        scales[match[1]] = (int(match[2]) or _LONGEST_SIDE, int(match[3]) or _LONGEST_SIDE)
    return scales


def fitted(dimensions: tuple[int, int], box: tuple[int, int]) -> Rendition:
    """Return the rendition that fits a picture inside a box. Pictures shrink, and never grow."""
    width, height = dimensions
    factor = min(box[0] / width, box[1] / height, 1)
    return Rendition(max(round(width * factor), 1), max(round(height * factor), 1))


def filled(dimensions: tuple[int, int], box: tuple[int, int]) -> Rendition:
    """Return the rendition that crops the middle of a picture to the shape of a box."""
    factor = min(dimensions[0] / box[0], dimensions[1] / box[1])
    width, height = (max(round(side * factor), 1) for side in box)
    crop = ((dimensions[0] - width) // 2, (dimensions[1] - height) // 2, width, height)
    return Rendition(min(box[0], width), min(box[1], height), crop)


def scaled_type(content_type: str) -> str:
    """Return the media type of a picture's scales."""
    return _SCALED_TYPES.get(content_type, "image/png")
