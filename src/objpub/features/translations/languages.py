"""The language that an object has from its place, and keeping it unique in the object's group."""

from zope.interface import providedBy

from objpub.content import tree
from objpub.content.objects import Content
from objpub.features.translations import groups
from objpub.features.translations.schemas import IAssetsFolder, ILanguageRoot
from objpub.interfaces import IDataManager
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit


def language_in(folder: Content | None) -> str | None:
    """Return the language of what is put in a folder.

    It is an empty text among the assets, and None outside the language roots.
    """
    for each in tree.lineage(folder):
        provided = providedBy(each)
        if provided.isOrExtends(IAssetsFolder):
            return ""
        if provided.isOrExtends(ILanguageRoot):
            return each.language or None
    return None


def take_language_of_place(visit: Visit, top: Content) -> None:
    """Give an object and all below it the language of the root that they are in."""
    changed = []
    for content in sparingly(tree.top_down(top), visit.transaction.release_memory):
        language = language_in(content.__parent__)
        manager = visit.adapt(content, IDataManager)
        is_root = ILanguageRoot.providedBy(content)
        if not is_root and language not in (
            None,
            manager.get("language"),
        ):
            manager.set("language", language)
            changed.append(content.docid)
    for docid in changed:
        leave_if_displaced(visit, docid)


def is_displaced(visit: Visit, docid: int) -> bool:
    """Say whether an object is in a group that has no room for its language."""
    others = groups.by_language(visit, docid)
    return bool(others) and groups.language_of(visit, docid) in ("", *others)


def leave_if_displaced(visit: Visit, docid: int) -> None:
    if is_displaced(visit, docid):
        groups.leave(visit, docid)
        if docid in visit.catalog.listable:
            language = groups.language_of(visit, docid)
            reason = f"there is another in {language}" if language else "it has no language"
            path = visit.catalog.brains.brain(docid).path
            visit.warnings.append(f"Unlinked {path} from its translations, as {reason}")
