"""The background task that extracts the text of uploaded files, for searches.

The catalog's `file_text` index is its queue, so it finds a file however that came in, and goes on
after a restart. It has a child process of its own, and so never makes a scale wait.
"""

import io
import logging
from contextlib import suppress

from filelock import FileLock, Timeout
from pyroaring import BitMap
from ZODB.POSException import POSKeyError

from objpub.catalog.definitions import own_name
from objpub.catalog.extraction import Extraction
from objpub.content import file_texts
from objpub.content.file_formats import format_of
from objpub.content.file_texts import DONE, FAILED, PENDING, FileText, Result
from objpub.content.files import StoredFile
from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import SetupError, Unavailable
from objpub.interfaces import IDataManager
from objpub.runtime.child_process import ChildProcess, on_disk
from objpub.runtime.visit import Visit
from objpub.settings import MEBIBYTE, Settings

log = logging.getLogger(__name__)

MOST_PROCESSOR_SECONDS = 60
MOST_INTERRUPTIONS = 3
_INDEX = "file_text"

_child = ChildProcess("objpub.runtime.text_process", "reads the text of files", {})


class _Unreadable(Exception):
    """A file's text cannot be read, and trying again would not help."""


def extract_pending(visit: Visit) -> None:
    """Extract the text of all files that wait, unless a process of this host is already at it."""
    settings = visit.app.settings
    if settings.max_file_text and _waiting(visit):
        with suppress(Timeout), FileLock(settings.data / "file-texts.lock", timeout=0):
            _extract_all(visit)


def _extract_all(visit: Visit) -> None:
    tried = BitMap()
    while True:
        # Another worker may have committed since this visit last looked.
        visit.transaction.manager.begin()
        visit.load_model()
        if not (waiting := _waiting(visit) - tried):
            return
        # The newest first, so that an upload does not wait behind the files of an import.
        docid = waiting.max()
        tried.add(docid)
        try:
            _extract_object(visit, visit.repository.objects[docid])
        except (SetupError, POSKeyError) as error:
            log.error("The text of the object %d cannot be indexed yet: %r", docid, error)
        visit.connection.cacheGC()


def _waiting(visit: Visit) -> BitMap:
    name = own_name(_INDEX, visit.catalog.definitions.indexes)
    return visit.catalog.indexes[name].applyAny([PENDING])


def _pending_files(visit: Visit, content: Content) -> list[StoredFile]:
    files = Extraction(content, visit.adapt(content, IDataManager)).files()
    return [each for each in files if file_texts.result_of(content, each).state == PENDING]


def _extract_object(visit: Visit, content: Content) -> None:
    found = {file: _extract(visit, content, file) for file in _pending_files(visit, content)}

    def store() -> None:
        # Meanwhile, the object may have been deleted or given another file.
        if visit.repository.by_docid(content.docid) is content:
            for file in found.keys() & _pending_files(visit, content):
                state, text, interruptions = found[file]
                result = Result(state, FileText(text) if text else None, interruptions)
                file_texts.record(content, file, result)
            visit.catalog.reindex_unchanged(BitMap([content.docid]))

    visit.transaction.commit(store)


def _extract(visit: Visit, content: Content, file: StoredFile) -> tuple[str, str, int]:
    """Return a file's new state, its text, and how often its extraction has been interrupted."""
    name = f"{file.filename!r} in {path_of(content)}"
    try:
        text, is_cut = _read(visit.app.settings, file)
    except Unavailable:
        interruptions = file_texts.result_of(content, file).interruptions + 1
        if interruptions < MOST_INTERRUPTIONS:
            return PENDING, "", interruptions
        reason = f"the process that read it was stopped {interruptions} times"
    except _Unreadable as error:
        reason = str(error)
    else:
        if is_cut:
            log.info("Only the first %d characters of %s will be searchable", len(text), name)
        return DONE, text, 0
    log.warning("The text of %s will not be searchable: %s", name, reason)
    return FAILED, "", 0


def _read(settings: Settings, file: StoredFile) -> tuple[str, bool]:
    """Have the child read a file. Return the text, and whether some of it was left out."""
    job = {
        "format": format_of(file),
        "characters": settings.max_file_text,
        "memory": settings.max_extraction_memory,
        "seconds": MOST_PROCESSOR_SECONDS,
    }
    try:
        stream = file.open()
    except (POSKeyError, FileNotFoundError):
        raise _Unreadable("the stored file is missing") from None
    text = io.BytesIO()
    with stream, on_disk(stream) as path:
        answer = _child.run(job | {"path": path}, text)
    error = answer.get("error")
    if error == "time":
        raise _Unreadable(f"reading it takes over {MOST_PROCESSOR_SECONDS} seconds")
    if error == "memory":
        limit = settings.max_extraction_memory // MEBIBYTE
        raise _Unreadable(f"reading it takes over {limit} MB of memory (max_extraction_memory)")
    if error:
        raise _Unreadable(answer["message"])
    return text.getvalue().decode(), answer["is_cut"]
