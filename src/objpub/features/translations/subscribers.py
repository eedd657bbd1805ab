"""The translations' event subscribers."""

from typing import Any

from objpub.content.objects import Content
from objpub.errors import Invalid, shown
from objpub.features.translations import groups, languages, roots, shared_fields
from objpub.features.translations.schemas import ILanguageRoot
from objpub.interfaces import IDataManager
from objpub.runtime.memory import sparingly
from objpub.runtime.preferences import PreferencesChanged
from objpub.runtime.visit import current_visit
from objpub.services.content.events import Adding, Restored


def preferences_changed(event: PreferencesChanged) -> None:
    """Make the language roots once the site has several languages."""
    is_relevant = not event.before.keys().isdisjoint(("available_languages", "default_language"))
    if is_relevant and roots.is_multilingual(event.visit):
        roots.ensure_roots(event.visit)


def adding(event: Adding) -> None:
    """Give a new object or a copy the language of its root."""
    language = languages.language_in(event.parent)
    if language is None:
        return
    visit = event.visit
    manager = visit.adapt(event.content, IDataManager)
    if (sent := manager.get("language")) != language:
        manager.set("language", language)
        reason = f"is in {language}" if language else "has no language"
        warning = f"language: dropped {shown(sent)}, as all that is added here {reason}"
        if sent and warning not in visit.warnings:
            visit.warnings.append(warning)


def restored(event: Restored) -> None:
    """Fit what is back from the trash into its groups, which may have changed meanwhile."""
    visit = event.visit
    store = visit.store(groups.STORE)
    linked = [docid for docid in event.docids if docid in store] if store else []
    for docid in sparingly(linked, visit.transaction.release_memory):
        languages.leave_if_displaced(visit, docid)
        shared_fields.catch_up(visit, visit.repository.objects[docid], event.docids)


def before_root_changes(content: Content, event: Any) -> None:
    """Refuse another language for a language root."""
    if content.language and event.values.get("language", content.language) != content.language:
        raise Invalid("cannot be changed in a language root", "language")


def after_change(content: Content, event: Any) -> None:
    """Keep the languages of an edited object's group apart, and its shared fields equal."""
    visit = current_visit()
    if content.docid not in visit.store(groups.STORE):
        return
    if "language" in event.values and languages.is_displaced(visit, content.docid):
        reason = "must differ from those of its translations and not be empty; unlink it first"
        raise Invalid(reason, "language")
    shared_fields.spread(visit, content)


def path_changed(event: Any) -> None:
    """Give what has moved to another root that root's language. A root itself stays put."""
    visit = current_visit()
    content = event.object
    if ILanguageRoot.providedBy(content):
        raise Invalid(
            f"{event.old_path} is a language root, which clients find by its address, so it "
            "cannot be moved or renamed"
        )
    language = languages.language_in(content.__parent__)
    old_parent = visit.repository.by_docid(event.old_parent_docid)
    if language is not None and language != languages.language_in(old_parent):
        languages.take_language_of_place(visit, content)


def purged(event: Any) -> None:
    """Take objects that cannot come back out of their groups."""
    visit = current_visit()
    if visit.store(groups.STORE):
        for docid in event.docids:
            groups.leave(visit, docid)
