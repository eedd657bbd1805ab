"""Plone's named vocabularies.

To add one, register an IVocabularyFactory utility under its name, as an add-on does. It goes
before the one of that name in `VOCABULARIES`, which is for those that need the request.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any
from zoneinfo import available_timezones

from objpub.content.objects import Content
from objpub.features.modules.behaviors import BEHAVIORS
from objpub.parsing.languages import language_name, native_names
from objpub.publishing.request import Request
from objpub.routes.restapi.forms.field_schemas import PLONE_VOCABULARIES
from objpub.routes.restapi.forms.form_changes import FACTORIES
from objpub.routes.restapi.forms.types import addable_types
from objpub.routes.restapi.summaries import Summaries
from objpub.runtime import directory
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.security.accounts import User
from objpub.security.roles import ADD, ANONYMOUS, AUTHENTICATED, EDIT
from objpub.services.content import search

# A token and a title.
Term = tuple[str, str]

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
_COLUMN_TITLES = {
    "CreationDate": "Created on",
    "EffectiveDate": "Publication date",
    "ExpirationDate": "Expiration date",
    "ModificationDate": "Last modified",
    "Subject": "Tags",
    "end": "End Date",
    "exclude_from_nav": "Excluded from navigation",
    "getObjSize": "Object Size",
    "id": "ID",
    "is_folderish": "Folder",
    "location": "Location",
    "mime_type": "MIME type",
    "review_state": "Review state",
    "start": "Start Date",
}


@dataclass(frozen=True)
class Wanted:
    """What a request asks of a vocabulary: a part of the title, or some tokens, or everything."""

    title: str = ""
    tokens: Sequence[str] = ()

    def among(self, terms: Iterable[Term]) -> list[Term]:
        if tokens := {each.lower() for each in self.tokens}:
            return [each for each in terms if each[0].lower() in tokens]
        part = self.title.lower()
        return [each for each in terms if part in each[1].lower()]


def _anyone(visit: Visit, context: Content) -> bool:
    return True


def _edits(visit: Visit, context: Content) -> bool:
    # Volto asks on the site for the form of any object, so a right anywhere counts.
    return bool(visit.security.permitted(EDIT) or visit.security.permitted(ADD))


def _is_signed_in(visit: Visit, context: Content) -> bool:
    return visit.security.user is not None


@dataclass(frozen=True)
class Vocabulary:
    """A vocabulary: how to find the wanted terms, and who may ask. Terms may be brains."""

    find: Callable[[Request, Wanted], Sequence[Any]]
    is_open: Callable[[Visit, Content], bool] = _anyone


def _listing(terms: Callable[[Visit], Iterable[Term]]) -> Vocabulary:
    return Vocabulary(lambda request, wanted: wanted.among(terms(request.visit)))


def _plain(names: Iterable[str]) -> list[Term]:
    return [(name, name) for name in names]


def _by_title(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: term[1].casefold())


def _numbered(names: Sequence[str], letters: int | None = None) -> Vocabulary:
    return _listing(lambda _: ((str(at), name[:letters]) for at, name in enumerate(names)))


def _keywords(request: Request, wanted: Wanted) -> list[Term]:
    """Find the tags of the objects that the user may list."""
    visit = request.visit
    tags = search.values_in_use(visit, "Subject")
    matching = sparingly(wanted.among(_plain(tags)), visit.budget.end_step)
    return _by_title(
        each for each in matching if search.is_in_visible_use(visit, "Subject", each[0])
    )


def _accounts(find: Callable[[Visit, str], list[Any]], visit: Visit, wanted: Wanted) -> list[Term]:
    searches = wanted.tokens or [wanted.title]
    found = {each.name: each for text in searches for each in find(visit, text)}
    terms = [
        (name, (each.fullname if isinstance(each, User) else each.title) or name)
        for name, each in found.items()
    ]
    # The directory has matched the title, by its own rules.
    return _by_title(Wanted(tokens=wanted.tokens).among(terms))


def _users(request: Request, wanted: Wanted) -> list[Term]:
    return _accounts(directory.users, request.visit, wanted)


def _groups(request: Request, wanted: Wanted) -> list[Term]:
    return _accounts(directory.groups, request.visit, wanted)


def _principals(request: Request, wanted: Wanted) -> list[Term]:
    bare = Wanted(wanted.title, [each.partition("__")[2] or each for each in wanted.tokens])
    terms = [
        (f"{prefix}__{token}", title)
        for prefix, find in (("group", _groups), ("user", _users))
        for token, title in find(request, bare)
    ]
    return _by_title(Wanted(tokens=wanted.tokens).among(terms))


def _catalog(request: Request, wanted: Wanted) -> Sequence[Any]:
    query: dict[str, Any] = {"sort_on": "sortable_title"}
    if wanted.tokens:
        query["UID"] = [each.lower() for each in wanted.tokens]
    elif wanted.title:
        query["Title"] = f"{wanted.title}*"
    return search.find(request.visit, query)


def _metadata_fields(request: Request, wanted: Wanted) -> list[Term]:
    visit = request.visit
    columns = Summaries(request, ["_all"]).one(visit.catalog.brains[visit.site.docid])
    names = sorted(name for name in columns if not name.startswith("@"))
    return wanted.among((name, _COLUMN_TITLES.get(name, name)) for name in names)


def _all_types(visit: Visit) -> list[Term]:
    return _by_title((each.name, each.display_title) for each in visit.types.values())


def _states(visit: Visit) -> list[Term]:
    flows = visit.app.workflows.by_name.values()
    titles = {name: state.title for each in flows for name, state in each.states.items()}
    return [(name, f"{title} [{name}]") for name, title in sorted(titles.items())]


def _transitions(visit: Visit) -> list[Term]:
    flows = visit.app.workflows.by_name.values()
    names = sorted({name for each in flows for name in each.transitions})
    return [(name, f"{name.replace('_', ' ').capitalize()} [{name}]") for name in names]


def _workflows(visit: Visit) -> list[Term]:
    return _by_title((name, name.replace("_", " ").title()) for name in visit.app.workflows.by_name)


def _roles(visit: Visit) -> list[Term]:
    return _plain(sorted({ANONYMOUS, AUTHENTICATED, *visit.app.workflows.rights.roles}))


def _site_languages(visit: Visit) -> list[Term]:
    return [(code, language_name(code)) for code in visit.preferences["available_languages"]]


def _all_languages(visit: Visit) -> list[Term]:
    return _by_title((native_names() | dict(_site_languages(visit))).items())


def _scales(visit: Visit) -> list[Term]:
    sizes = sorted(visit.preferences.scales.items(), key=lambda each: each[1])
    return [(name, f"{name} {width}x{height}") for name, (width, height) in sizes]


@cache
def _zones() -> list[Term]:
    return _plain(sorted(available_timezones()))


_OF_PLONE = {
    "AvailableContentLanguages": _listing(_all_languages),
    "AvailableTimezones": _listing(lambda visit: _plain([str(visit.app.settings.timezone)])),
    "Catalog": Vocabulary(_catalog),
    "CommonTimezones": _listing(lambda _: _zones()),
    "Groups": Vocabulary(_groups, _is_signed_in),
    "ImagesScales": _listing(_scales),
    "Keywords": Vocabulary(_keywords, _edits),
    "MetadataFields": Vocabulary(_metadata_fields),
    "Month": _numbered(_MONTHS),
    "MonthAbbr": _numbered(_MONTHS, 3),
    "Permissions": _listing(lambda visit: _plain(sorted(visit.app.workflows.rights.permissions))),
    "PortalTypes": _listing(_all_types),
    "Principals": Vocabulary(_principals, _is_signed_in),
    "ReallyUserFriendlyTypes": _listing(
        lambda visit: ((each.name, each.display_title) for each in addable_types(visit))
    ),
    "Roles": _listing(_roles),
    "SupportedContentLanguages": _listing(_site_languages),
    "Timezones": _listing(lambda _: _zones()),
    "UserFriendlyTypes": _listing(_all_types),
    "Users": Vocabulary(_users, _is_signed_in),
    "Weekdays": _numbered(_WEEKDAYS),
    "WeekdaysAbbr": _numbered(_WEEKDAYS, 3),
    "WeekdaysShort": _numbered(_WEEKDAYS, 2),
    "Workflows": _listing(_workflows),
    "WorkflowStates": _listing(_states),
    "WorkflowTransitions": _listing(_transitions),
}
VOCABULARIES = {
    **{f"{PLONE_VOCABULARIES}.{name}": each for name, each in _OF_PLONE.items()},
    "Behaviors": _listing(lambda _: ((name, each.title) for name, each in BEHAVIORS.items())),
    "Fields": _listing(lambda _: FACTORIES.values()),
    "plone.app.contenttypes.metadatafields": _OF_PLONE["MetadataFields"],
    "plone.app.multilingual.RootCatalog": _OF_PLONE["Catalog"],
    "plone.app.multilingual.vocabularies.AllAvailableLanguageVocabulary": _listing(_site_languages),
    "plone.app.multilingual.vocabularies.AllContentLanguageVocabulary": _listing(_all_languages),
    "plone.app.users.group_ids": _OF_PLONE["Groups"],
    # There are no content rules, so no event starts one. Volto's page for them asks anyway.
    "plone.contentrules.events": _listing(lambda _: ()),
}
