"""Reading, linking and unlinking an object's translations, as the visit's user."""

from objpub.catalog.brains import Brain
from objpub.content.objects import Content, is_provisional
from objpub.content.tree import path_of
from objpub.errors import Invalid, shown
from objpub.features.translations import groups, shared_fields
from objpub.features.translations.schemas import LANGUAGE_ROOT, ILanguageRoot
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT, VIEW
from objpub.services.content import navigation


def translations_of(visit: Visit, docid: int) -> dict[str, Brain]:
    """Return the translations of an object that the user may list, by their languages."""
    return {
        language: visit.catalog.brains.brain(each)
        for language, each in groups.by_language(visit, docid).items()
        if each in visit.catalog.listable
    }


def root_translations(visit: Visit, brain: Brain) -> dict[str, Brain]:
    """Return the language root that an object is in and those linked to it, by their languages."""
    roots = (each for each in navigation.lineage(brain) if ILanguageRoot.providedBy(each))
    if (root := next(roots, None)) is None:
        return {}
    own = {groups.language_of(visit, root.docid): root} if visit.security.can(VIEW, root) else {}
    return own | translations_of(visit, root.docid)


def folder_for_translation(visit: Visit, brain: Brain, language: str) -> Brain:
    """Return the nearest of an object's folders that exists in a language, in that language.

    Failing that, it is the language's root.
    """
    folders = [each.docid for each in navigation.lineage(brain)[1:]]
    indexes = visit.catalog.indexes
    roots = indexes["portal_type"].applyAny([LANGUAGE_ROOT])
    for docid in (*folders, *roots):
        versions = groups.by_language(visit, docid)
        if docid in roots or versions:
            versions[groups.language_of(visit, docid)] = docid
        if versions.get(language, 0) in visit.catalog.listable:
            return visit.catalog.brains.brain(versions[language])
    raise Invalid(f"The site has no language root for {shown(language)}")


def link(visit: Visit, content: Content, translation: Content) -> None:
    """Make an object a translation of `content`. The user must be allowed to edit both."""
    visit.security.require(EDIT, content, "change the translations of this object")
    link_new(visit, content, translation)


def link_new(visit: Visit, source: Content, translation: Content) -> None:
    """Link the user's translation to its source, which they need only be allowed to view."""
    visit.transaction.require_writing()
    visit.security.require(VIEW, source)
    visit.security.require(EDIT, translation, f"make {path_of(translation)} a translation")
    _require_linkable(visit, source, translation)
    shared_fields.require_readable(visit, source)
    if former := translations_of(visit, translation.docid):
        paths = ", ".join(each.path for each in former.values())
        visit.warnings.append(f"{path_of(translation)} is no longer a translation of {paths}")
    groups.join(visit, translation.docid, source.docid)
    if changed := shared_fields.adopt(visit, translation, source):
        visit.warnings.append(
            f"Took {', '.join(changed)} from {path_of(source)}, as translations share them"
        )


def unlink(visit: Visit, content: Content, language: str) -> Content:
    """Take the object in a language out of the group of `content`, and return it."""
    visit.transaction.require_writing()
    visit.security.require(EDIT, content, "change the translations of this object")
    others = groups.by_language(visit, content.docid)
    own = {groups.language_of(visit, content.docid): content.docid} if others else {}
    if (docid := (others | own).get(language)) is None:
        raise Invalid(f"This object is not translated into {shown(language)}")
    if ILanguageRoot.providedBy(content):
        raise Invalid("Language Root Folders cannot be unlinked")
    leaving = visit.repository.objects[docid]
    if groups.group_of(visit, content.docid).original != content.docid and len(others) > 1:
        visit.security.require(EDIT, leaving, f"unlink {language} from its other translations")
    groups.leave(visit, docid)
    return leaving


def _require_linkable(visit: Visit, source: Content, translation: Content) -> None:
    if ILanguageRoot.providedBy(source) or ILanguageRoot.providedBy(translation):
        raise Invalid("Language Root Folders can only be linked between each other")
    for each in (source, translation):
        if each is visit.site:
            raise Invalid("The site itself has no translations")
        if is_provisional(each):
            raise Invalid(f"{path_of(each)} is a working copy; translate or link its original")
        if not groups.language_of(visit, each.docid):
            raise Invalid(f"{path_of(each)} has no language, so it can have no translations")
    source_language = groups.language_of(visit, source.docid)
    language = groups.language_of(visit, translation.docid)
    if language == source_language or language in groups.by_language(visit, source.docid):
        raise Invalid(f"Source already translated into language {language}")
    if source_language in groups.by_language(visit, translation.docid):
        raise Invalid(f"Target already translated into language {source_language}")
