"""Signing in, users, groups, registration and mail."""

from benchmarks.client import Account
from benchmarks.differences.dialogue import ADMIN, EDITOR, EVERYONE, MEMBER, VISITOR, Dialogue
from benchmarks.servers import plone_install
from benchmarks.volto_values import picture

_PASSWORD = "rhubarb-and-custard"


def signing_in(talk: Dialogue) -> None:
    talk.log_in(plone_install.ADMIN)
    for name, roles in ((EDITOR, ["Contributor", "Editor", "Member"]), (MEMBER, ["Member"])):
        talk.post("/@users", _user(name) | {"roles": roles})
        talk.log_in(Account(name, _PASSWORD))
    talk.post("/@login", {"login": MEMBER, "password": "wrong"}, VISITOR, hosted=True)
    talk.post("/@login", {"login": MEMBER}, VISITOR)
    talk.get("/@login", VISITOR)
    talk.post("/@login-renew", user=MEMBER, hosted=True)
    talk.post("/@login-renew", user=VISITOR)


def users(talk: Dialogue) -> None:
    talk.get("/@users", *EVERYONE)
    talk.get("/@users/member", *EVERYONE)
    for query in ("?query=edi", "?search=Member", "?limit=1&query=mem", "/nobody"):
        talk.send(ADMIN, "GET", f"/@users{query}")
    talk.post("/@users", _user("gardener") | {"location": "Kew"}, hosted=True)
    talk.post("/@users", _user("gardener"))
    talk.post("/@users", {"username": "bare"})
    talk.post("/@users", _user("short") | {"password": "x"})
    talk.post("/@users", _user("unreachable") | {"email": "no address"})
    talk.patch("/@users/gardener", {"fullname": "Head Gardener", "roles": {"Reviewer": True}})
    talk.patch("/@users/member", {"home_page": "https://example.org"}, MEMBER, hosted=True)
    talk.patch("/@users/gardener", {"fullname": "Not me"}, MEMBER)
    talk.patch("/@users/gardener", {"fullname": "Not me"}, VISITOR)
    talk.patch("/@users/nobody", {"fullname": "Nobody"})
    talk.patch("/@users/gardener", {"portrait": picture(60, 60)})
    talk.get("/@users/gardener")
    talk.get("/@portrait/gardener", ADMIN, VISITOR)
    talk.get("/@portrait/member")
    for old in ("wrong", _PASSWORD):
        passwords = {"old_password": old, "new_password": f"{_PASSWORD}-2"}
        talk.post("/@users/member/reset-password", passwords, MEMBER)
    talk.delete("/@users/gardener", user=MEMBER)
    talk.delete("/@users/gardener", hosted=True)
    talk.delete("/@users/gardener")
    talk.get("/@userschema", MEMBER, VISITOR)
    talk.get("/@userschema/registration", VISITOR)
    talk.get("/@roles", *EVERYONE)


def groups(talk: Dialogue) -> None:
    talk.get("/@groups", ADMIN, MEMBER, VISITOR)
    group = {"groupname": "pickers", "title": "Pickers", "description": "They pick"}
    talk.post(
        "/@groups", group | {"email": "p@example.org", "roles": ["Reader"], "users": [EDITOR]}
    )
    talk.post("/@groups", group)
    talk.post("/@groups", {"title": "No name"})
    talk.post("/@groups", {"groupname": "mine"}, MEMBER)
    talk.patch("/@groups/pickers", {"title": "Fruit", "users": {MEMBER: True, EDITOR: False}})
    talk.patch("/@groups/nobody", {"title": "Nobody"}, hosted=True)
    talk.get("/@groups/pickers", ADMIN, MEMBER)
    talk.get("/@groups?query=pick")
    talk.get("/@groups/nobody")
    talk.get("/@users/member")
    talk.get("/@principals?search=pick", ADMIN, MEMBER, VISITOR)
    talk.get("/@principals?search=editor")
    talk.get("/@principals")
    talk.delete("/@groups/pickers", user=MEMBER)
    talk.delete("/@groups/pickers", hosted=True)
    talk.delete("/@groups/pickers")


def registering(talk: Dialogue) -> None:
    newcomer = {"username": "newcomer", "email": "newcomer@example.org", "fullname": "New Comer"}
    talk.post("/@users", newcomer, VISITOR)
    talk.patch("/@controlpanels/security", {"enable_self_reg": True})
    talk.post("/@users", newcomer | {"roles": ["Manager"]}, VISITOR)
    talk.post("/@users", newcomer, VISITOR, hosted=True)
    talk.post("/@users/newcomer/reset-password", user=VISITOR)
    talk.post("/@users/nobody/reset-password", user=VISITOR)
    guess = {"reset_token": "guessed", "new_password": _PASSWORD}
    talk.post("/@users/newcomer/reset-password", guess, VISITOR)
    talk.post("/@users/newcomer/reset-password", {"reset_token": "guessed"}, VISITOR)


def mail(talk: Dialogue) -> None:
    message = {"name": "Ada", "from": "ada@example.org", "subject": "Pears", "message": "Ripe?"}
    talk.post("/@email-notification", message, VISITOR, hosted=True)
    talk.post("/@email-notification", {"from": "ada@example.org"}, MEMBER)
    for user in (ADMIN, MEMBER, VISITOR):
        talk.post("/@email-send", message | {"to": "grower@example.org"}, user)
    talk.post("/@email-send", message)


def signing_out(talk: Dialogue) -> None:
    talk.post("/@logout", user=EDITOR, hosted=True)
    talk.post("/@logout", user=VISITOR)
    talk.send(EDITOR, "GET", "/@users/editor")


def _user(name: str) -> dict[str, object]:
    return {
        "username": name,
        "fullname": f"The {name.capitalize()}",
        "email": f"{name}@example.org",
        "password": _PASSWORD,
    }
