"""Workflow, history, sharing, locks, working copies, comments and translations."""

from benchmarks.differences.dialogue import ADMIN, EDITOR, EVERYONE, MEMBER, SITE, VISITOR, Dialogue
from benchmarks.volto_values import blocks


def workflow(talk: Dialogue) -> None:
    talk.add("/essay", user=EDITOR, **blocks())
    talk.add("/essay/part", user=EDITOR, **blocks())
    talk.get("/essay/@workflow", EDITOR, ADMIN, MEMBER)
    talk.post("/essay/@workflow/publish", user=EDITOR)
    talk.post("/essay/@workflow/submit", {"comment": "Please read"}, EDITOR, hosted=True)
    talk.post("/essay/@workflow/nonesuch")
    talk.post("/essay/@workflow/publish", {"effective": "soon"})
    dates = {"effective": "2020-01-01T08:00:00+00:00", "expires": "2040-01-01T08:00:00+00:00"}
    talk.post("/essay/@workflow/publish", {"include_children": True, **dates})
    talk.get("/essay/@workflow", *EVERYONE)
    talk.get("/essay/part", VISITOR)
    talk.post("/essay/@workflow/retract", user=VISITOR)
    talk.get("/garden/notes/@workflow")
    talk.get("/@workflow")


def history(talk: Dialogue) -> None:
    talk.add("/diary", **blocks())
    talk.patch("/diary", {"title": "Second", "changeNote": "A better title"}, EDITOR)
    talk.publish("/diary")
    talk.get("/diary/@history", *EVERYONE)
    talk.get("/diary/@history/0", EDITOR, VISITOR)
    talk.send(ADMIN, "GET", "/diary/@history/9")
    talk.patch("/diary/@history", {"version": 0}, MEMBER)
    talk.patch("/diary/@history", {"version": 0}, hosted=True)
    talk.send(ADMIN, "GET", "/diary")


def sharing(talk: Dialogue) -> None:
    talk.get("/office/@sharing", ADMIN, EDITOR, VISITOR)
    talk.get("/office/@sharing?search=member")
    reader = {"id": "member", "type": "user", "roles": {"Reader": True}}
    talk.post("/office/@sharing", {"entries": [reader]}, MEMBER)
    talk.post("/office/@sharing", {"entries": [reader]}, hosted=True)
    talk.add("/office/desk", **blocks())
    talk.get("/office/desk/@sharing")
    talk.get("/office/desk", MEMBER)
    talk.post("/office/desk/@sharing", {"inherit": False})
    talk.get("/office/desk/@sharing")
    talk.get("/office/desk", MEMBER)
    talk.get("/@sharing")
    talk.get(f"/@linkintegrity?uids={talk.uid('/office')}")


def locks(talk: Dialogue) -> None:
    talk.get("/diary/@lock", EDITOR, VISITOR)
    talk.post("/diary/@lock", user=MEMBER)
    token = talk.name(talk.post("/diary/@lock", user=EDITOR).get("token"), "lock token")
    talk.get("/diary/@lock", *EVERYONE)
    talk.send(ADMIN, "GET", "/diary")
    talk.patch("/diary", {"title": "Without the token"})
    talk.patch("/diary", {"title": "With the token"}, EDITOR, headers={"Lock-Token": token})
    talk.patch("/diary/@lock", user=EDITOR, hosted=True)
    talk.delete("/diary/@lock", user=MEMBER)
    talk.delete("/diary/@lock", user=EDITOR, hosted=True)
    firm = talk.post("/diary/@lock", {"stealable": False, "timeout": 3600}, EDITOR)
    talk.name(firm.get("token"), "second lock token")
    talk.delete("/diary/@lock", {"force": True})


def working_copies(talk: Dialogue) -> None:
    talk.install_in_plone("plone.app.iterate")
    talk.add("/rules", **blocks())
    talk.publish("/rules")
    talk.get("/rules/@workingcopy", ADMIN, VISITOR)
    talk.post("/rules/@workingcopy", user=MEMBER)
    talk.post("/rules/@workingcopy")
    talk.get("/rules/@workingcopy", ADMIN, VISITOR)
    talk.get("/working_copy_of_rules", ADMIN, VISITOR)
    talk.get("/working_copy_of_rules/@actions")
    talk.patch("/working_copy_of_rules", {"title": "New rules"})
    talk.patch("/working_copy_of_rules/@workingcopy", hosted=True)
    talk.get("/rules", VISITOR)
    talk.post("/rules/@workingcopy", hosted=True)
    talk.delete("/rules/@workingcopy")
    talk.send(ADMIN, "GET", "/working_copy_of_rules")
    talk.delete("/rules/@workingcopy")


def comments(talk: Dialogue) -> None:
    talk.install_in_plone("plone.app.discussion")
    talk.post("/harvest/@comments", {"text": "Too early"}, MEMBER)
    switches = {"globally_enabled": True, "edit_comment_enabled": True}
    talk.patch("/@controlpanels/discussion", switches | {"delete_own_comment_enabled": True})
    talk.send(ADMIN, "GET", "/@controlpanels/discussion")
    talk.patch("/harvest", {"allow_discussion": True})
    talk.get("/harvest/@comments", MEMBER)
    talk.post("/harvest/@comments", {"text": "Well done"}, MEMBER)
    first = f"/harvest/@comments/{talk.name_location('comment')}"
    talk.post(first, {"text": "Thank you"}, EDITOR, hosted=True)
    reply = f"/harvest/@comments/{talk.name_location('reply')}"
    talk.post("/harvest/@comments", {"text": "Who am I?"}, VISITOR)
    talk.post("/harvest/@comments", {}, MEMBER)
    talk.patch(first, {"text": "Very well done"})
    talk.patch(first, {"text": "Very well done"}, MEMBER)
    talk.patch(reply, {"text": "Not mine"}, MEMBER)
    # Not as the editor: whether Plone calls the reply deletable for its author varies by run.
    talk.get("/harvest/@comments", ADMIN, MEMBER, VISITOR)
    talk.get(first, MEMBER)
    talk.delete(reply, user=MEMBER)
    talk.delete(reply)
    talk.send(ADMIN, "GET", "/harvest/@comments")


def translations(talk: Dialogue) -> None:
    talk.patch("/@controlpanels/language", {"available_languages": ["en", "de", "fr"]})
    talk.install_in_plone("plone.app.multilingual")
    talk.get("/@site", VISITOR)
    talk.add("/en/trees", **blocks())
    talk.add("/de/baeume", translation_of=talk.uid("/en/trees"), language="de", **blocks())
    talk.add("/fr/arbres", **blocks())
    talk.publish("/en/trees", "/de/baeume")
    talk.post("/en/trees/@translations", {"id": f"{SITE}/fr/arbres"})
    talk.get("/en/trees/@translations", ADMIN, VISITOR)
    talk.get("/de/baeume?expand=translations,breadcrumbs,navigation", VISITOR)
    talk.get("/de/baeume/@navroot", VISITOR)
    talk.get("/en/trees/@translation-locator?target_language=de")
    talk.post("/en/trees/@translations", {})
    talk.post("/en/trees/@translations", {"id": "/nowhere"})
    talk.post("/en/trees/@translations", {"id": "/fr/arbres"}, MEMBER)
    talk.delete("/en/trees/@translations", {"language": "fr"}, hosted=True)
    talk.delete("/en/trees/@translations", {"language": "fr"})
    talk.delete("/en/trees/@translations", {})
    talk.send(ADMIN, "GET", "/en/trees/@translations")
