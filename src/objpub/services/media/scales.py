"""Scaled pictures. They are cached in files beside the database, so that a read writes nothing."""

import io
import logging
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from objpub.content import images
from objpub.content.files import StoredFile
from objpub.content.images import Rendition
from objpub.costly import costly
from objpub.errors import TooLarge
from objpub.runtime import decoder
from objpub.runtime.visit import Visit
from objpub.settings import MEBIBYTE, Settings

log = logging.getLogger(__name__)

# A full cache is cut to this part of its limit, so that it is not scanned for each new scale.
_KEPT_SHARE = 0.9
# The least that a file takes on the disk.
_BLOCK_BYTES = 4096
# Raise this when scales come out differently, so that no cache serves the earlier ones.
_VERSION = 2


def open_for_reader(visit: Visit, picture: StoredFile, rendition: Rendition) -> IO[bytes]:
    """Open a scale. If it must first be made, this closes the visit and waits in the queue.

    A waiting reader thus holds neither a database connection nor one of the server's threads.
    """
    settings = visit.app.settings
    path = _cached(settings, picture, rendition)
    if cached := _open_cached(settings, path):
        return cached
    with picture.blob.open("c") as source, visit.app.threads.waiting_for_scale():
        visit.close()
        with decoder.readers_lock(settings, unless=path.exists):
            return _open_cached(settings, path) or _make(settings, picture, source, rendition)


def make(settings: Settings, picture: StoredFile, rendition: Rendition) -> None:
    """Put a scale in the cache, outside the write lock and ahead of any readers who wait."""

    @costly(lambda source: math.inf)
    def make_from(source: IO[bytes]) -> None:
        _make(settings, picture, source, rendition).close()

    if not _cached(settings, picture, rendition).exists():
        with picture.open() as source:
            make_from(source)


def cached_bytes(settings: Settings, picture: StoredFile, rendition: Rendition) -> int | None:
    with suppress(OSError):
        return _cached(settings, picture, rendition).stat().st_size
    return None


def discard(settings: Settings, picture: StoredFile, rendition: Rendition) -> None:
    path = _cached(settings, picture, rendition)
    path.unlink(missing_ok=True)
    _refusal(settings, path).unlink(missing_ok=True)


def cached_files(data: Path) -> Iterator[tuple[str, Path]]:
    """Yield the files in a data folder's cache, each with the digest of its picture."""
    return ((path.name.partition("-")[0], path) for path in (data / "scales").glob("??/*"))


def at_site_quality(visit: Visit, picture: StoredFile, rendition: Rendition) -> Rendition:
    """Give a rendition the site's preferred quality, if the scale is a JPEG."""
    is_jpeg = images.scaled_type(picture.content_type) == "image/jpeg"
    return replace(rendition, quality=visit.preferences["quality"]) if is_jpeg else rendition


def within_bound(visit: Visit, picture: StoredFile, wanted: Rendition) -> Rendition:
    """Return the wanted rendition, or a named scale once the picture has its share of sizes.

    The bound is needed because anyone may ask for any size.
    """
    settings = visit.app.settings
    wanted = at_site_quality(visit, picture, wanted)
    path = _cached(settings, picture, wanted)
    boxes = (images.SCALES | dict(visit.preferences.scales)).values()
    named = [
        at_site_quality(visit, picture, images.fitted(picture.dimensions, box)) for box in boxes
    ]
    named.sort(key=lambda each: each.width, reverse=True)
    made = {each.name for each in path.parent.glob(f"{_series(picture, wanted)}-*")}
    free = made - {_cached(settings, picture, each).name for each in named}
    if path.name in made or len(free) < settings.max_image_sizes:
        return wanted
    covering = [r for r in named if r.width >= wanted.width and r.height >= wanted.height]
    return covering[-1] if covering else named[0]


def name_of(picture: StoredFile, rendition: Rendition) -> str:
    """Return a scale's name in the cache, which is also its ETag."""
    return f"{_series(picture, rendition)}-{rendition}"


def _series(picture: StoredFile, rendition: Rendition) -> str:
    """Return the start of the names of a picture's scales in one quality."""
    quality = "" if rendition.quality == images.JPEG_QUALITY else f"q{rendition.quality}"
    return f"{picture.digest}-{_VERSION}{quality}"


def _cached(settings: Settings, picture: StoredFile, rendition: Rendition) -> Path:
    return settings.data / "scales" / picture.digest[:2] / name_of(picture, rendition)


def _refusal(settings: Settings, path: Path) -> Path:
    """Return the file that says why a scale could not be made under the present limit."""
    return path.with_name(f"{path.name}.over-{settings.max_image_memory}")


def _open_cached(settings: Settings, path: Path) -> IO[bytes] | None:
    """Open the scale, or repeat its refusal, which was as costly to arrive at."""
    with suppress(OSError):
        return path.open("rb")
    with suppress(OSError):
        raise TooLarge(_refusal(settings, path).read_text("utf-8"))
    return None


def _make(
    settings: Settings, picture: StoredFile, source: IO[bytes], rendition: Rendition
) -> IO[bytes]:
    path = _cached(settings, picture, rendition)
    kind = images.scaled_type(picture.content_type)
    with decoder.decoding_lock(settings), ExitStack() as on_failure:
        if cached := _open_cached(settings, path):
            return cached
        scaled = on_failure.enter_context(tempfile.SpooledTemporaryFile(MEBIBYTE))
        try:
            decoder.write_scale(settings, source, rendition, kind, scaled)
        except TooLarge as refusal:
            _save(settings, _refusal(settings, path), io.BytesIO(refusal.message.encode()))
            raise
        _save(settings, path, scaled)
        on_failure.pop_all()
        return scaled


def _save(settings: Settings, path: Path, data: IO[bytes]) -> None:
    """Add a file to the cache, if that is possible. The caller holds `decoder.decoding_lock`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        size = max(data.seek(0, io.SEEK_END), _BLOCK_BYTES)
        _make_room(path.parent.parent, size, settings.scale_cache_bytes)
        unfinished = path.parent.parent / "unfinished"
        with unfinished.open("wb") as target:
            data.seek(0)
            shutil.copyfileobj(data, target)
            target.flush()
            os.fsync(target.fileno())
        unfinished.replace(path)
    except OSError as error:
        log.warning("A scaled picture could not be cached: %s", error)


def _make_room(cache: Path, new_bytes: int, most_bytes: int) -> None:
    """Count a new file in the cache's total, and delete the oldest files if that is too high."""
    total_file = cache / "total"
    try:
        total = int(total_file.read_text()) + new_bytes
    except (FileNotFoundError, ValueError):
        total = None
    if total is None or total > most_bytes:
        total = _trim(cache, int(most_bytes * _KEPT_SHARE) - new_bytes) + new_bytes
    total_file.write_text(str(total))


def _trim(cache: Path, most_bytes: int) -> int:
    """Keep the newest files that fit in `most_bytes`, and return their size."""
    found = []
    for path in cache.glob("??/*"):
        # A sweep may be deleting it.
        with suppress(FileNotFoundError):
            status = path.stat()
            found.append((status.st_mtime, max(status.st_size, _BLOCK_BYTES), str(path)))
    found.sort()
    total = sum(size for _, size, _ in found)
    for _, size, name in found:
        if total <= most_bytes:
            break
        Path(name).unlink(missing_ok=True)
        total -= size
    return total
