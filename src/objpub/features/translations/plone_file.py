"""Importing translations.json, and setting the languages of a site that came from Plone."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from objpub.errors import Invalid
from objpub.features.translations import groups, roots
from objpub.runtime.memory import sparingly
from objpub.runtime.preferences import STORE as PREFERENCES
from objpub.runtime.visit import Visit
from objpub.services.preferences import changing
from objpub.services.site.feature_data import FeatureData, Origin, Record


class TranslationFile(FeatureData):
    """The FeatureData of translations.json."""

    file_shapes: ClassVar[Record] = {
        "translations.json": [{"canonical": str, "translations": {str: str}}]
    }

    def import_file(self, name: str, data: Any, origin: Origin) -> Iterator[str]:
        return _import_groups(self.visit, data, origin)

    def import_after_files(self, origin: Origin) -> None:
        _set_languages(self.visit, origin)


def _import_groups(visit: Visit, entries: Iterable[Record], origin: Origin) -> Iterator[str]:
    """Link the translations, and describe each object that is left out."""
    for entry in sparingly(entries, visit.transaction.release_memory):
        found = {
            uid: origin.content(uid)
            for uid in (entry["canonical"], *entry["translations"].values())
        }
        yield from (f"{uid} is not here" for uid, content in found.items() if content is None)
        members = [each for each in found.values() if each is not None]
        if len(members) < 2:
            continue
        # A translation that was added here since an earlier run stays in the group.
        linked = groups.group_of(visit, members[0].docid).members
        if not {each.docid for each in members} <= set(linked):
            yield from groups.store_group(visit, members, found[entry["canonical"]])
        origin.count("groups of translations", 1)


def _set_languages(visit: Visit, origin: Origin) -> None:
    """Make the languages of the roots the site's own, unless a Manager has chosen others."""
    by_language = {key: root for key, root in roots.existing(visit).items() if key}
    candidates = (visit.site.language, origin.language, *by_language)
    default = next(each for each in candidates if each and (each in by_language or not by_language))
    wanted = list(dict.fromkeys((default, *by_language)))
    present = visit.preferences["available_languages"]
    if "available_languages" in visit.store(PREFERENCES):
        for language in (each for each in by_language if each not in present):
            origin.note_doubt(f"{language}: it has a root, and is not one of the site's languages")
    elif tuple(wanted) != present:
        _store(visit, origin, wanted)
    unlinked = [each for each in by_language.values() if not groups.others(visit, each.docid)]
    if len(unlinked) == len(by_language) > 1:
        groups.store_group(visit, unlinked, by_language[default])


def _store(visit: Visit, origin: Origin, languages: list[str]) -> None:
    field = visit.app.panels.fields["available_languages"]
    try:
        changing.valid(visit, field, languages)
    except (ValueError, Invalid) as error:
        origin.note_doubt(f"The site's languages: they were not set, as {error}")
        return
    changing.store_values(
        visit, {"default_language": languages[0], "available_languages": languages}
    )
    origin.note_setting(f"The site's languages: {', '.join(languages)}; the first is the default")
