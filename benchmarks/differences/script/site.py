"""The site's settings, actions and maintenance."""

from benchmarks.client import LOOPBACK
from benchmarks.differences.dialogue import ADMIN, EDITOR, EVERYONE, MEMBER, VISITOR, Dialogue
from benchmarks.volto_values import blocks, paragraph

_PANELS = ("site", "language", "mail", "security", "navigation", "search", "imaging", "usergroup")


def setting_up(talk: Dialogue) -> None:
    """Give both sites the same title, home page and mail server."""
    talk.send(VISITOR, "GET", "/")
    talk.patch("/@controlpanels/site", {"site_title": "Orchard"})
    talk.patch("/", {"title": "Orchard", "description": "Fruit", **blocks(a=paragraph("Hello"))})
    server = {"smtp_host": LOOPBACK, "smtp_port": talk.mail_port}
    sender = {"email_from_name": "Orchard", "email_from_address": "orchard@example.org"}
    talk.patch("/@controlpanels/mail", server | sender)
    talk.get("/@site", VISITOR, ADMIN)


def actions(talk: Dialogue) -> None:
    talk.get("/garden/@actions", *EVERYONE)
    talk.get("/@actions", ADMIN, VISITOR)
    talk.get("/garden/notes/@actions", EDITOR)


def panels(talk: Dialogue) -> None:
    talk.get("/@controlpanels", *EVERYONE)
    for name in (*_PANELS, "nonesuch"):
        talk.send(ADMIN, "GET", f"/@controlpanels/{name}", hosted=True)
    talk.get("/@controlpanels/site", MEMBER, VISITOR)
    talk.patch("/@controlpanels/site", {"site_title": "Mine"}, EDITOR)
    talk.patch("/@controlpanels/mail", {"smtp_port": "many"})
    talk.patch("/@controlpanels/navigation", {"displayed_types": ["Document"]}, hosted=True)
    talk.get("/@navigation", VISITOR)
    talk.patch("/@controlpanels/search", {"types_not_searched": ["Event"]})
    talk.get("/@search?use_site_search_settings=1&SearchableText=fair", VISITOR)
    talk.get("/@registry/plone.site_title", ADMIN, MEMBER, VISITOR)
    talk.get("/@registry/plone.nonesuch")
    talk.get("/@registry?q=plone.email_from")
    talk.patch("/@registry", {"plone.email_from_name": "The orchard"})
    talk.send(ADMIN, "GET", "/@registry/plone.email_from_name")
    talk.patch("/@registry", {"plone.nonesuch": 1})
    talk.patch("/@registry", {"plone.email_from_name": "Me"}, MEMBER)


def maintenance(talk: Dialogue) -> None:
    for name in ("system", "database", "addons", "upgrade", "transactions", "content-rules"):
        talk.send(ADMIN, "GET", f"/@{name}")
        talk.send(MEMBER, "GET", f"/@{name}", hosted=True)
        talk.send(VISITOR, "GET", f"/@{name}")
    talk.send(ADMIN, "GET", "/@rules")
    talk.send(ADMIN, "GET", "/@controlpanels/content-rules")
    talk.post("/@addons/plone.session/install", user=MEMBER)
    talk.post("/@addons/nonesuch/install")
    talk.post("/@upgrade", {"dry_run": True})
    talk.patch("/@transactions", {"transaction_ids": []})
    talk.post("/@controlpanels/content-rules", {"title": "Rule", "event": "Object added"}, MEMBER)
