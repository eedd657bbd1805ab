"""Groups of translations in the form of plone.exportimport's translations.json."""

from typing import Any

from objpub.features.translations import groups
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit


def plone_translations(visit: Visit) -> list[dict[str, Any]]:
    """Return each group as its original's uid, and the others' uids by their languages."""
    objects = visit.repository.objects
    records = []
    for group in sparingly(groups.all_groups(visit), visit.connection.cacheGC):
        members = [each for each in group.members if each in objects]
        if len(members) > 1:
            canonical = group.original if group.original in members else members[0]
            others = groups.by_language(visit, canonical)
            uids = {language: objects[docid].uid for language, docid in others.items()}
            records.append({"canonical": objects[canonical].uid, "translations": uids})
    return records
