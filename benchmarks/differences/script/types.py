"""Types and their forms, vocabularies and sources, and types that are made at run time."""

from urllib.parse import quote

from benchmarks.differences.dialogue import ADMIN, EDITOR, EVERYONE, MEMBER, VISITOR, Dialogue

_VOCABULARY = "/@vocabularies/plone.app.vocabularies"
_PANEL = "/@controlpanels/dexterity-types"


def forms(talk: Dialogue) -> None:
    talk.get("/garden/@types", *EVERYONE)
    talk.get("/garden/notes/@types")
    talk.get("/@types/Document", EDITOR, VISITOR)
    for name in ("News Item", "Event", "File", "Image", "Link", "Plone Site", "Nonesuch"):
        talk.send(ADMIN, "GET", f"/@types/{quote(name)}")
    talk.get("/@types/Link/remoteUrl")


def vocabularies(talk: Dialogue) -> None:
    talk.get("/@vocabularies", ADMIN, VISITOR)
    talk.get(f"{_VOCABULARY}.Keywords", *EVERYONE)
    talk.get(f"{_VOCABULARY}.Users?title=edi", EDITOR, VISITOR)
    for query in (
        "Keywords?title=fru",
        "Keywords?token=fruit",
        "Keywords?tokens=fruit&tokens=autumn",
        "Keywords?b_size=1",
        "Keywords?title=fruit&token=fruit",
        "Roles?b_size=-1",
        "Groups",
        "SupportedContentLanguages",
        "AvailableContentLanguages?token=de",
        "ReallyUserFriendlyTypes",
        "WorkflowStates",
        "Weekdays",
        "Nonesuch",
    ):
        talk.send(ADMIN, "GET", f"{_VOCABULARY}.{query}")
    talk.get("/garden/@sources/language", ADMIN, VISITOR)
    talk.get("/garden/@sources/title")
    talk.get("/garden/@sources/nonesuch")
    talk.get("/garden/@querysources/language?query=en", ADMIN, VISITOR)
    talk.get("/garden/@querysources/nonesuch?query=en")


def run_time_types(talk: Dialogue) -> None:
    talk.get(_PANEL, ADMIN, MEMBER)
    talk.post(_PANEL, {"title": "Recipe", "description": "How to cook it"})
    talk.post(_PANEL, {"description": "No title"})
    talk.post(_PANEL, {"title": "Mine"}, EDITOR)
    talk.patch(f"{_PANEL}/recipe", {"description": "A dish"}, hosted=True)
    talk.send(ADMIN, "GET", f"{_PANEL}/recipe")
    talk.post("/@types/recipe", {"factory": "fieldset", "title": "Kitchen"})
    for factory, title in (
        ("Integer", "Minutes"),
        ("Text line (String)", "Cook"),
        ("Yes/No", "Hot"),
    ):
        talk.post("/@types/recipe", {"factory": factory, "title": title, "description": "Say it"})
    talk.post("/@types/recipe", {"factory": "Choice", "title": "Course"})
    talk.patch("/@types/recipe/course", {"values": ["starter", "pudding"]})
    talk.post("/@types/recipe", {"factory": "Nonesuch", "title": "Odd"})
    talk.post("/@types/recipe", {"factory": "Integer", "title": "Mine"}, EDITOR)
    talk.patch("/@types/recipe/cook", {"maxLength": 10, "required": True})
    talk.patch("/@types/recipe/kitchen", {"title": "In the kitchen", "fields": ["minutes"]})
    talk.patch("/@types/recipe", {"properties": {"minutes": {"minimum": 1}}}, hosted=True)
    talk.delete("/@types/recipe/hot")
    talk.get("/@types/recipe/cook")
    talk.get("/@types/recipe/kitchen")
    talk.get("/@types/recipe")
    talk.send(EDITOR, "PUT", "/@types/recipe", {"properties": {}, "fieldsets": []})
    talk.add("/shed/jam", "recipe", cook="Ada", minutes=40, course="pudding")
    talk.get("/shed/jam/@sources/course")
    talk.patch("/shed/jam", {"cook": "A name that is too long"})
    talk.patch("/shed/jam", {"minutes": 0})
    talk.delete("/shed/jam")
    oven = {"factory": "Integer", "title": "Oven"}
    kitchen = {"id": "kitchen", "title": "Kitchen", "fields": ["oven"]}
    talk.send(
        ADMIN, "PUT", "/@types/recipe", {"properties": {"oven": oven}, "fieldsets": [kitchen]}
    )
    talk.send(ADMIN, "GET", "/@types/recipe")
    talk.delete(f"{_PANEL}/recipe")
    talk.send(ADMIN, "GET", "/@types/recipe")
