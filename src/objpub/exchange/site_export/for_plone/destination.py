"""The Plone site that an export is meant for, and what its owner should know before loading it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import Enum

from objpub.exchange.site_export.for_plone.plone_types import PLONE_FIELDS

CLASSIC = "classic"
VOLTO = "volto"
KINDS = (CLASSIC, VOLTO)
_EXAMPLES = 5


class Advice(Enum):
    """A way in which the site will differ in Plone."""

    PAGE_WITH_CHILDREN = (
        "Pages with children, which only a Volto site can hold. For a classic site, export with "
        "--for classic"
    )
    COMMENTS_BELOW_PAGE = (
        "Objects below a page whose comments Plone gets only with --for classic or --for volto"
    )
    FILE_WITHOUT_FIELD = (
        "Pictures and files that a classic site, a Volto site or both have no field for. "
        "--for classic and --for volto add them as objects"
    )
    BODY_WITHOUT_FIELD = "Objects whose text or blocks Plone gets only if their type has them there"
    WRAPPED = "Objects that become a Folder, with themselves as its default page"
    RENAMED = "Objects with another id in Plone, which reserves or refuses theirs"
    CHANGED_VALUE = "Values that Plone would refuse, and gets changed or not at all"
    OTHER_STATE = "Objects in a state that Plone lacks. They keep their viewers"
    WORKING_COPY = "Working copies, which become ordinary objects"
    NO_PASSWORD = "Users who must reset their password in Plone, which cannot check our hashes"
    NO_EMAIL = "Users whose address Plone would refuse. They get one at example.invalid"
    REFUSED_USER = "Users that Plone skips, as it refuses their names"
    UNKNOWN_ROLE = "Global roles that Plone lacks, and does not get"
    UNKNOWN_PERMISSION = (
        "Permissions from the old site that may be an add-on's, and that Plone does not get. They "
        "are among the object's annotations"
    )
    NESTED_GROUP = "Groups within groups. In Plone, their users join the outer groups directly"


# The add-on that Plone needs for each file to have an effect.
_ADD_ONS = {
    "translations.json": (
        "plone.app.multilingual, for the links between translations. Once it has made the language "
        "roots, export with --plone-type LRF --plone-type LIF"
    ),
    "discussions.json": "plone.app.discussion, for the comments",
}


class Destination:
    """The kind of Plone site and its further types, and the advice that one export collects.

    Without a kind, the export suits both as far as it can without adding objects.
    """

    def __init__(self, kind: str | None = None, further_types: Iterable[str] = ()) -> None:
        self.kind = kind
        self.further_types = frozenset(further_types) - PLONE_FIELDS.keys()
        self.languages: set[str] = set()
        self._stand_ins: dict[str, Counter[str]] = {}
        self._add_ons: list[str] = []
        self._counts: Counter[Advice] = Counter()
        self._examples: dict[Advice, list[str]] = {}

    def advise(self, advice: Advice, example: str) -> None:
        self._counts[advice] += 1
        if self._counts[advice] <= _EXAMPLES:
            self._examples.setdefault(advice, []).append(example)

    def note_stand_in(self, type_name: str, stand_in: str) -> None:
        self._stand_ins.setdefault(type_name, Counter())[stand_in] += 1

    def note_files(self, names: Iterable[str]) -> None:
        self._add_ons += [_ADD_ONS[name] for name in names if name in _ADD_ONS]

    def lines(self) -> Iterator[str]:
        """Describe what Plone lacks, and where the site will differ there."""
        if self._stand_ins:
            yield (
                "Types that Plone lacks. Their objects arrive as another type, without the fields "
                "that it lacks. If your Plone has one of them, name it with --plone-type:"
            )
            for name, counts in sorted(self._stand_ins.items()):
                parts = (f"{count:,} as {stand_in}" for stand_in, count in sorted(counts.items()))
                yield f"  {name}: {', '.join(parts)}"
        if self._add_ons:
            yield "Add-ons to install in Plone first:"
            yield from (f"  {each}" for each in self._add_ons)
        if self.languages - {"en"}:
            yield "Languages to make available in Plone first, or objects get its default one:"
            yield f"  {', '.join(sorted(self.languages))}"
        for advice in Advice:
            if count := self._counts[advice]:
                yield f"{advice.value} ({count:,}):"
                yield from (f"  {each}" for each in self._examples[advice])
                if count > _EXAMPLES:
                    yield f"  and {count - _EXAMPLES:,} more"
