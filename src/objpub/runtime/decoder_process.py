"""The child process that decodes pictures for `runtime.decoder`, within a limit on its memory."""

import io
import re
import sys
from dataclasses import asdict
from pathlib import Path

from objpub.content import image_decoding, images
from objpub.runtime.child_jobs import Answer, Job, serve

# Decoders report a lack of memory as they report damage. A picture can only have run out if it
# would pass the limit at this rate.
_MOST_BYTES_PER_PIXEL = 32
_NO_MEMORY = re.compile("(out of|insufficient|not enough) memory|alloc", re.IGNORECASE)


def main() -> None:
    # After libvips, the heap may leave too little for the next job.
    serve(_answer, is_worn=lambda: "pyvips" in sys.modules)


def _answer(job: Job) -> Answer:
    try:
        try:
            return _with_pillow(job)
        except (MemoryError, OSError, ValueError, RuntimeError) as error:
            ran_out = isinstance(error, MemoryError)
        # Outside the handler, whose traceback keeps the pixels alive.
        return _with_libvips(job, ran_out)
    except image_decoding.TooManyPixels as error:
        failure = {"error": "pixels", "message": str(error)}
    except image_decoding.MissingDecoder as error:
        failure = {"error": "decoder", "message": str(error)}
    except Exception as error:
        is_memory = isinstance(error, MemoryError) or _NO_MEMORY.search(str(error))
        failure = {"error": "memory" if is_memory else "damage", "message": repr(error)}
    return failure, io.BytesIO()


def _with_pillow(job: Job) -> Answer:
    body = io.BytesIO()
    with Path(job["path"]).open("rb") as source:
        if "rendition" not in job:
            return asdict(image_decoding.measure(source, job["max_pixels"])), body
        image_decoding.write_scale(source, images.Rendition(**job["rendition"]), job["kind"], body)
        return {}, body


def _with_libvips(job: Job, ran_out: bool) -> Answer:
    from objpub.content.large_images import LargeImage

    path = Path(job["path"])
    image = LargeImage.open(path)
    with path.open("rb") as source:
        width, height = image.size if image else image_decoding.declared_size(source)
    if not ran_out and width * height * _MOST_BYTES_PER_PIXEL < job["memory"]:
        raise ValueError(images.DAMAGED)
    if image is None:
        raise MemoryError
    body = io.BytesIO()
    if "rendition" not in job:
        return asdict(image.measure(job["max_pixels"])), body
    image.write_scale(images.Rendition(**job["rendition"]), job["kind"], body)
    return {}, body


if __name__ == "__main__":
    main()
