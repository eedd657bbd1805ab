"""The stored groups of objects that translate each other. Nothing here checks a permission."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.runtime.visit import Visit

# From each member's docid to its whole group, as a plain tuple.
STORE = "translations"


class Group(NamedTuple):
    """Objects that translate each other. Those in the trash stay in it until they are purged."""

    # The docid of the object that the others were translated from, or None once that has left.
    original: int | None
    members: tuple[int, ...]


def group_of(visit: Visit, docid: int) -> Group:
    """Return an object's group. One without translations is the original of a group of its own."""
    return Group(*visit.store(STORE).get(docid, (docid, (docid,))))


def all_groups(visit: Visit) -> Iterator[Group]:
    for docid, stored in visit.store(STORE).items():
        if docid == (group := Group(*stored)).members[0]:
            yield group


def others(visit: Visit, docid: int) -> list[int]:
    """Return the docids of an object's translations that are not in the trash."""
    objects = visit.repository.objects
    return [each for each in group_of(visit, docid).members if each != docid and each in objects]


def by_language(visit: Visit, docid: int) -> dict[str, int]:
    """Return the docids of `others` by their languages, without loading them."""
    return {language_of(visit, each): each for each in others(visit, docid)}


def language_of(visit: Visit, docid: int) -> str:
    """Return an object's language from the catalog, or an empty text if it has none."""
    return next(iter(visit.catalog.indexes["Language"].keywords_of(docid)), "")


def join(visit: Visit, docid: int, member: int) -> None:
    """Take an object out of its group, and put it in that of `member`."""
    leave(visit, docid)
    group = group_of(visit, member)
    _save(visit, Group(group.original, (*group.members, docid)))


def leave(visit: Visit, docid: int) -> None:
    store = visit.store(STORE)
    if docid in store:
        group = Group(*store.pop(docid))
        original = None if group.original == docid else group.original
        _save(visit, Group(original, tuple(each for each in group.members if each != docid)))


def store_group(visit: Visit, objects: Sequence[Content], original: Content | None) -> list[str]:
    """Store an imported group, and describe each object that is left out of it.

    The objects leave their present groups. No value, date or history is changed.
    """
    members: dict[str, int] = {}
    left_out = []
    for content in dict.fromkeys(objects):
        leave(visit, content.docid)
        language = language_of(visit, content.docid)
        if not language:
            left_out.append(f"{path_of(content)} has no language")
        elif members.setdefault(language, content.docid) != content.docid:
            left_out.append(f"{path_of(content)} is its group's second object in {language}")
    docids = tuple(members.values())
    _save(visit, Group(original.docid if original and original.docid in docids else None, docids))
    return left_out


def _save(visit: Visit, group: Group) -> None:
    store = visit.store(STORE)
    for docid in group.members:
        if len(group.members) > 1:
            store[docid] = tuple(group)
        elif docid in store:
            del store[docid]
