"""Run plone-importer, and then describe the site. Runs in Plone's virtualenv.

Arguments: the path of zope.conf, the export, and a file for the description. The importer's own
entry point is called, so the exit status is that of the command. One process saves a second start.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.roundtrip import entries
from benchmarks.roundtrip.entries import Entry

SITE_ID = "Plone"


def main(zope_conf: str, export: str, description: str) -> None:
    from plone.exportimport.cli import importer_cli

    importer_cli(["plone-importer", zope_conf, SITE_ID, export, "--quiet"])

    import Zope2
    from Testing.makerequest import makerequest
    from zope.component.hooks import setSite

    site = makerequest(Zope2.app())[SITE_ID]
    setSite(site)
    found = {_path(each): _entry(each, position) for position, each in _walk(site)}
    found[""].users = {
        user.getId(): sorted(set(user.getGroups()) - {"AuthenticatedUsers"})
        for user in site.acl_users.getUsers()
    }
    entries.save(found, Path(description))


def _walk(content: Any, position: int = 0) -> Iterator[tuple[int, Any]]:
    yield position, content
    if content.aq_base.isPrincipiaFolderish:
        for place, child in enumerate(content.contentValues()):
            yield from _walk(child, place)


def _path(content: Any) -> str:
    return "/".join(("", *content.getPhysicalPath()[2:]))


def _entry(content: Any, position: int) -> Entry:
    from AccessControl.PermissionRole import rolesForPermissionOn
    from plone.dexterity.utils import iterSchemata

    base = content.aq_base
    # Only what the type has a field for is shown.
    values = {
        name: getattr(base, name, None) for schema in iterSchemata(content) for name in schema
    }
    is_public = "Anonymous" in rolesForPermissionOn("View", content)
    indexed = content.portal_catalog.getIndexDataForUID("/".join(content.getPhysicalPath()))
    # Plone's importer does not index the site itself again.
    if _path(content) and is_public != ("Anonymous" in indexed["allowedRolesAndUsers"]):
        sys.exit(f"Plone's catalog is wrong about who may view {_path(content)}")
    annotations = getattr(base, "__annotations__", {})
    return Entry(
        type=content.portal_type,
        title=content.title or "",
        state=content.portal_workflow.getInfoFor(content, "review_state", None),
        is_public=is_public,
        html_texts=entries.texts_of_html(getattr(values.get("text"), "raw", None) or ""),
        block_texts=entries.texts_of_blocks(values.get("blocks"), values.get("blocks_layout")),
        roles=entries.sorted_roles(base.__ac_local_roles__ or {}),
        inherits_roles=not getattr(base, "__ac_local_roles_block__", None),
        files={
            name: entries.digest(value.data)
            for name, value in values.items()
            if hasattr(value, "contentType")
        },
        position=position,
        default_page=getattr(base, "default_page", None) or None,
        comments=len(annotations.get("plone.app.discussion:conversation", ())),
        translations=_translations(content),
    )


def _translations(content: Any) -> list[str]:
    from plone.app.multilingual.interfaces import ITranslatable, ITranslationManager

    if not ITranslatable.providedBy(content):
        return []
    paths = map(_path, ITranslationManager(content).get_translations().values())
    return sorted(set(paths) - {_path(content)})


if __name__ == "__main__":
    main(*sys.argv[1:])
