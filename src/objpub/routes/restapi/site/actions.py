"""@actions: what the user may do with an object. Volto builds its toolbar from the ids."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from objpub.content.objects import Content
from objpub.publishing.jsonschema import TEXT, list_of, record
from objpub.publishing.request import Request
from objpub.routes.restapi.editing.locks import is_locked_against_user
from objpub.routes.restapi.editing.working_copies import open_steps
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.urls import endpoint_url, url_of
from objpub.security.roles import ADD, DELETE, EDIT, REVIEW, SHARE
from objpub.services.content import moving

CATEGORIES = ("document_actions", "object", "object_buttons", "portal_tabs", "site_actions", "user")


class Subject:
    """An object and a user, with the facts that several actions ask for."""

    def __init__(self, request: Request, content: Content) -> None:
        self.request = request
        self.visit = request.visit
        self.content = content
        self.is_signed_in = self.visit.security.user is not None
        self.is_site = content is self.visit.site
        self.url = url_of(request, content)
        self.site_url = self.visit.links.site

    def can(self, permission: str, content: Content | None = None) -> bool:
        target = self.content if content is None else content
        return self.is_signed_in and self.visit.security.can(permission, target)

    @cached_property
    def may_edit(self) -> bool:
        return self.can(EDIT)

    @cached_property
    def is_locked(self) -> bool:
        return is_locked_against_user(self.visit, self.content.docid)

    @cached_property
    def working_copy_steps(self) -> set[str]:
        is_open = self.may_edit and not self.is_locked
        return open_steps(self.visit, self.content) if is_open else set()

    @cached_property
    def may_remove(self) -> bool:
        if self.is_site or not self.can(DELETE) or self.is_locked:
            return False
        return not moving.holds_closed_content(self.visit, self.content)

    @property
    def may_rename(self) -> bool:
        return self.may_edit and not (self.is_site or self.is_locked)

    @cached_property
    def folder(self) -> Content:
        """The object, or its parent if it holds no others."""
        content = self.content
        return content if content.type_info.takes_children else content.__parent__ or content

    @property
    def folder_url(self) -> str:
        return url_of(self.request, self.folder)

    @property
    def account_url(self) -> str:
        return endpoint_url(self.request, None, "@users", self.visit.security.principal.name)

    @property
    def works_in_folder(self) -> bool:
        permissions = (EDIT, ADD, DELETE, REVIEW) if self.is_signed_in else ()
        return any(self.can(each, self.folder) for each in permissions)


Condition = Callable[[Subject], bool]


@dataclass(frozen=True)
class Action:
    """One entry of the toolbar, a menu or the footer."""

    category: str
    id: str
    title: str
    icon: str
    # What follows the URL in the Subject's attribute `base`. It names the endpoint that does the
    # job, as the views that Plone names belong to its classic pages.
    path: str
    is_available: Condition = lambda _: True
    base: str = "url"


def _tab(name: str, title: str, path: str, *rest: Any, icon: str = "") -> Action:
    return Action("object", name, title, f"toolbar-action/{icon or name}", path, *rest)


def _button(name: str, title: str, path: str, is_available: Condition) -> Action:
    return Action("object_buttons", name, title, f"plone-{name}", path, is_available)


def _working_copy_step(name: str, title: str, icon: str) -> Action:
    def is_available(it: Subject) -> bool:
        return name in it.working_copy_steps

    return Action("object_buttons", f"iterate_{name}", title, icon, "/@workingcopy", is_available)


def _personal(name: str, title: str, icon: str, path: str, is_available: Condition) -> Action:
    return Action("user", name, title, f"plone-{icon}", path, is_available, "site_url")


def _may_register(it: Subject) -> bool:
    return not it.is_signed_in and it.visit.preferences["enable_self_reg"]


ACTIONS = (
    _tab("view", "View", ""),
    _tab("edit", "Edit", "", lambda it: it.may_edit and not it.is_locked),
    _tab("folderContents", "Contents", "", lambda it: it.works_in_folder, "folder_url"),
    _tab("history", "History", "/@history", lambda it: it.may_edit),
    _tab("local_roles", "Sharing", "/@sharing", lambda it: it.can(SHARE), icon="sharing"),
    _button("cut", "Cut", "", lambda it: it.may_remove),
    _button("copy", "Copy", "", lambda it: it.is_signed_in and not it.is_site),
    _button("delete", "Delete", "", lambda it: it.may_remove),
    _button("rename", "Rename", "", lambda it: it.may_rename),
    _button(
        "redirection",
        "URL Management",
        "/@aliases",
        lambda it: it.may_edit and not it.is_site,
    ),
    _working_copy_step("checkin", "Check in", "box-arrow-in-up-right"),
    _working_copy_step("checkout", "Check out", "box-arrow-down-left"),
    _working_copy_step("checkout_cancel", "Cancel check-out", "arrow-counterclockwise"),
    Action("portal_tabs", "index_html", "Home", "plone-home", "", base="site_url"),
    # Volto's footer links to these two, which are pages of its own.
    Action("site_actions", "sitemap", "Site Map", "plone-sitemap", "/sitemap", base="site_url"),
    Action(
        "site_actions", "contact", "Contact", "plone-contact-info", "/contact-form", base="site_url"
    ),
    Action(
        "user",
        "preferences",
        "Preferences",
        "plone-user",
        "",
        lambda it: it.is_signed_in,
        "account_url",
    ),
    _personal("login", "Log in", "login", "/@login", lambda it: not it.is_signed_in),
    _personal("join", "Register", "register", "/@users", _may_register),
    _personal(
        "plone_setup",
        "Site Setup",
        "controlpanel",
        "/@controlpanels",
        lambda it: it.visit.security.is_administrator,
    ),
    _personal("logout", "Log out", "logout", "/@logout", lambda it: it.is_signed_in),
)
_ACTION = record(dict.fromkeys(("icon", "id", "title", "url"), TEXT), "icon", "id", "title", "url")


@endpoint(
    "/@actions",
    parameters={"categories": list_of(TEXT)},
    answers={200: {"type": "object", "additionalProperties": list_of(_ACTION)}},
)
def actions(context: Content, request: Request) -> dict[str, Any]:
    """List the actions that the user may take on the object, by category."""
    return _available(Subject(request, context), request.query.words("categories") or CATEGORIES)


def expansion(content: Content, request: Request) -> dict[str, Any]:
    return _available(Subject(request, content), CATEGORIES)


def _available(subject: Subject, categories: Iterable[str]) -> dict[str, Any]:
    found: dict[str, list[dict[str, str]]] = {category: [] for category in categories}
    for action in ACTIONS:
        if action.category in found and action.is_available(subject):
            url = getattr(subject, action.base) + action.path
            entry = {"icon": action.icon, "id": action.id, "title": action.title, "url": url}
            found[action.category].append(entry)
    return found
