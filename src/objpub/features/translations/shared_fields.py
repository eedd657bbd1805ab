"""Keeping the language-independent fields of a group of translations equal.

Those fields belong to the group's original. Whoever may edit it changes them in all translations,
and each one's history says who did. Anyone else is refused, unless the original has gone and they
may edit all that remain.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import deepcopy
from typing import Any

from pyroaring import BitMap

from objpub.adapters.data import may_read
from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Conflict, ObjpubError
from objpub.features.translations import groups
from objpub.interfaces import IDataManager
from objpub.parsing.scalars import to_list
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT, VIEW
from objpub.services.content import editing

# True while a translation is given its group's values, which must not spread back.
_is_following: ContextVar[bool] = ContextVar("is_following", default=False)


def spread(visit: Visit, content: Content) -> None:
    """Give an object's translations the shared values that this transaction has changed in it."""
    if _is_following.get() or not (names := _changed_names(content)):
        return
    translations = _of_same_type(visit, content)
    for translation in translations:
        if values := _differing(visit, content, translation, names):
            _require_authority(visit, content, translations, values)
            _write(visit, translation, values)


def adopt(visit: Visit, content: Content, source: Content) -> list[str]:
    """Give an object the shared values of `source`. Return the names of those that it changes."""
    if content.portal_type != source.portal_type:
        return []
    values = _differing(visit, source, content, shared_names(source))
    if values:
        _write(visit, content, values)
    return list(values)


def catch_up(visit: Visit, content: Content, restored: BitMap) -> None:
    """Give an object that is back from the trash the values that its group has by now."""
    translations = _of_same_type(visit, content) if shared_names(content) else []
    if current := [each for each in translations if each.docid not in restored]:
        adopt(visit, content, current[0])


def require_readable(visit: Visit, source: Content) -> None:
    """Refuse to translate an object whose shared values the translation would disclose."""
    for name in shared_names(source):
        if not may_read(visit, source, name):
            raise visit.security.refusal(f"read {name}, which translations of this object share")


def shared_files(visit: Visit, source: Content) -> dict[str, Any]:
    """Return the stored files that a new translation of an object starts with."""
    require_readable(visit, source)
    manager = visit.adapt(source, IDataManager)
    names = set(shared_names(source)).intersection(source.type_info.file_fields)
    return {name: deepcopy(manager.get(name)) for name in names}


def shared_names(content: Content) -> list[str]:
    return [name for name in content.type_info.language_independent if name != "language"]


def _changed_names(content: Content) -> list[str]:
    names = shared_names(content)
    # An object that this transaction has made has no history to ask.
    if not names or content.revision == 1:
        return names
    change = content._history
    is_current = change is not None and change.version == content.revision
    return [name for name in names if change and is_current and name in change.fields]


def _of_same_type(visit: Visit, content: Content) -> list[Content]:
    translations = map(visit.repository.objects.get, groups.others(visit, content.docid))
    return [each for each in translations if each.portal_type == content.portal_type]


def _differing(
    visit: Visit, source: Content, translation: Content, names: Iterable[str]
) -> dict[str, Any]:
    """Return the values of `source` that `translation` lacks, in the form that `put_back` takes."""
    wanted = visit.adapt(source, IDataManager)
    present = visit.adapt(translation, IDataManager)
    values = {}
    for name in names:
        value = wanted.get(name)
        held = present.get(name)
        if name in source.type_info.relation_fields:
            language = groups.language_of(visit, translation.docid)
            value = _translated_targets(visit, to_list(value), language)
            held = [each.uid for each in to_list(held)]
        if value != held:
            values[name] = deepcopy(value)
    return values


def _translated_targets(visit: Visit, targets: Iterable[Content], language: str) -> list[str]:
    """Return the uid of each target's translation into a language, or else its own."""
    objects = visit.repository.objects
    docids = (groups.by_language(visit, each.docid).get(language, each.docid) for each in targets)
    return [objects[docid].uid for docid in dict.fromkeys(docids)]


def _require_authority(
    visit: Visit, content: Content, translations: list[Content], names: Iterable[str]
) -> None:
    original = groups.group_of(visit, content.docid).original
    ruling = [each for each in (content, *translations) if each.docid == original] or translations
    content_type = content.type_info
    for name in names:
        special = content_type.write_permissions.get(name, content_type.read_permissions.get(name))
        needed = {EDIT, special or EDIT}
        if not all(visit.security.can(each, other) for other in ruling for each in needed):
            raise visit.security.refusal(
                f"change {name}, which is the same in all languages and needs the right to "
                "change it in the original"
            )


def _write(visit: Visit, translation: Content, values: dict[str, Any]) -> None:
    try:
        with _following(visit):
            editing.put_back(visit, translation, values)
    except ObjpubError as error:
        names = ", ".join(values)
        if not visit.security.can(VIEW, translation):
            raise Conflict(f"{names}: cannot be given this value in all languages now") from None
        where = path_of(translation)
        raise Conflict(f"{names}: is shared with {where}, which refuses it ({error})") from None


@contextmanager
def _following(visit: Visit) -> Iterator[None]:
    """Write on the server's authority, and drop warnings, which could name a hidden object."""
    warnings = list(visit.warnings)
    token = _is_following.set(True)
    try:
        with visit.security.elevated():
            yield
    finally:
        _is_following.reset(token)
        visit.warnings[:] = warnings
