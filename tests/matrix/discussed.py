"""Translations and comments for the families that serve them.

The German page is in the state under test, and has a comment with the secret. The English one is
public, and its comment with the secret is pending.
"""

from datetime import UTC, datetime

from site_copies import prefer

from matrix.rules import SECRET
from objpub.features.comments.importing import ImportedComment, store_conversation
from objpub.runtime.visit import system_visit


def prepare(site, world):
    admin = site.admin
    prefer(site, globally_enabled=True, edit_comment_enabled=True, delete_own_comment_enabled=True)
    folder = admin.create("folder", id="languages", language="de", transition="publish")
    translated = admin.create(
        "folder", folder, id="english-ones", language="en", transition="publish"
    )
    admin.post(f"folder/{folder['uid']}/translations/add", {"uid": translated["uid"]})
    state = {"transition": world["transition"], **world["dates"]}
    public = {"transition": "publish"}
    pages = {
        "english": {"id": "english", "language": "en", **public},
        "french": {"id": "french", "language": "fr", **public},
        "german": {"id": "german", "language": "de", "description": SECRET, **state},
    }
    for name, record in pages.items():
        world[name] = admin.create("document", folder, allow_discussion=True, **record)["uid"]
    admin.post(f"document/{world['english']}/translations/add", {"uid": world["german"]})
    now = datetime.now(UTC)
    with system_visit(site.wsgi.registry.objpub) as visit, visit.transaction.writing():
        for name, comment_state in {"english": "pending", "german": "published"}.items():
            comment = ImportedComment(
                id=1, text=SECRET, state=comment_state, created=now, modified=now
            )
            store_conversation(visit, visit.repository.docids[world[name]], [comment])
