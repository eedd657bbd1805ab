"""Fitting the features' files to the objects that Plone will have."""

from typing import Any

from objpub.content import tree
from objpub.content.objects import Content
from objpub.exchange.site_export.for_plone.destination import Advice, Destination
from objpub.exchange.site_export.for_plone.placing import Placer
from objpub.exchange.site_export.for_plone.shared_assets import has_shared_assets, shared_uid
from objpub.runtime.visit import Visit

_DISCUSSIONS = "discussions.json"
_REDIRECTS = "redirects.json"
_TRANSLATIONS = "translations.json"


def fit_side_files(
    visit: Visit, placer: Placer, destination: Destination, files: dict[str, Any]
) -> None:
    """Change the files in place, once every object has been placed."""

    def skipped(uid: str) -> Content | None:
        docid = visit.repository.docids.get(uid)
        is_skipped = docid is not None and docid in placer.skipped_by_classic
        return visit.repository.by_docid(docid) if docid and is_skipped else None

    if redirects := placer.redirects(tree.path_of(visit.site), files.get(_REDIRECTS, {})):
        files[_REDIRECTS] = redirects
    # Plone's importer stops at the comments or the translation of an object that it has skipped.
    for uid in list(files.get(_DISCUSSIONS, ())):
        if content := skipped(uid):
            del files[_DISCUSSIONS][uid]
            destination.advise(Advice.COMMENTS_BELOW_PAGE, tree.path_of(content))
        elif has_shared_assets(destination):
            content = visit.repository.by_uid(uid)
            if content is not None and shared_uid(content, destination):
                del files[_DISCUSSIONS][uid]
                destination.advise(Advice.CHANGED_VALUE, f"{tree.path_of(content)}: comments")
    for group in files.get(_TRANSLATIONS, ()):
        others = group["translations"]
        if language := next((key for key, uid in others.items() if skipped(uid)), None):
            # It passes over a whole group whose canonical object is missing.
            former = visit.repository.by_uid(group["canonical"])
            assert former is not None
            group["canonical"] = others.pop(language)
            others[former.language] = former.uid
    destination.note_files(files)
