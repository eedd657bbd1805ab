"""Make a site that starts in objpub, and describe what is stored there.

Arguments: `sample` or `awkward`, the data folder, and a file for the description.
"""

import sys
from pathlib import Path

from benchmarks.roundtrip import awkward, entries
from benchmarks.roundtrip.entries import Entry
from objpub.cli.options import Configuration
from objpub.cli.sample import add_sample
from objpub.content import tree
from objpub.content.objects import Content
from objpub.features.comments.storage import Conversation
from objpub.runtime.visit import Visit, system_visit
from objpub.security.roles import NOBODY, VIEW


def describe(visit: Visit) -> entries.Site:
    site = {}
    for content in tree.top_down(visit.site):
        site[tree.path_of(content).removeprefix("/Plone")] = _entry(visit, content)
    accounts = visit.repository.accounts
    site[""].users = {
        user.name: sorted(group.name for group in accounts.enclosing_groups(user.groups))
        for user in accounts.users()
        # Plone has its own, outside the site.
        if user.name != "admin"
    }
    return site


def _entry(visit: Visit, content: Content) -> Entry:
    content._p_activate()
    values = {
        name: value
        for name, value in vars(content).items()
        if name not in content.type_info.read_permissions
    }
    files = {}
    for name in content.type_info.file_fields:
        if values.get(name) and values[name].size:
            with values[name].open() as stream:
                files[name] = entries.digest(stream.read())
    return Entry(
        type=content.portal_type,
        title=content.title,
        state=content.review_state,
        is_public=visit.security.can(VIEW, content, NOBODY),
        html_texts=entries.texts_of_html(values.get("text") or ""),
        block_texts=entries.texts_of_blocks(values.get("blocks"), values.get("blocks_layout")),
        roles=entries.sorted_roles(content.local_roles),
        inherits_roles=content.inherits_roles,
        files=files,
        position=content.folder_position,
        default_page=values.get("default_page") or None,
        comments=len(Conversation(visit, content.docid).threaded(published_only=True)),
    )


def main(name: str, data: str, description: str) -> None:
    with Configuration(app={"objpub.data": data}).opened() as router:
        app = router.registry.objpub
        if name == "sample":
            add_sample(app)
        with system_visit(app) as visit:
            if name == "awkward":
                visit.transaction.commit(lambda: awkward.fill(visit))
            entries.save(describe(visit), Path(description))


if __name__ == "__main__":
    main(*sys.argv[1:])
