"""The contracts that integrators implement, and the interfaces that they register for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from pyramid.request import Request
from zope.interface import Attribute, Interface
from zope.interface.interfaces import IObjectEvent

__all__ = [
    "IAccountAdded",
    "IAccountChanged",
    "IAccountDeleted",
    "IAccountEvent",
    "IAfterAdd",
    "IAfterChange",
    "IAfterDelete",
    "IAfterMove",
    "IAfterTransition",
    "IBatch",
    "IBeforeAdd",
    "IBeforeChange",
    "IBeforeDelete",
    "IBeforeMove",
    "IBeforePlace",
    "IBeforeTransition",
    "IBeforeUnplace",
    "IBlockTransform",
    "IBrain",
    "ICatalog",
    "ICatalogQuery",
    "IContent",
    "IContentEvent",
    "IDataManager",
    "IFieldManager",
    "IInfo",
    "ILinkMapper",
    "IOwnsContents",
    "IPage",
    "IPurged",
    "IRouteProvider",
    "ISite",
    "ISiteCreated",
]


class IItem(Interface):
    """The base interface that the default adapters are registered for.

    Any public interface is more specific, and so beats them.
    """


class IContent(IItem):
    """An object in the tree. The fields of its type's schema are attributes too."""

    uid = Attribute("32 hex digits, or '0' for the site. It survives moves and renames.")
    docid = Attribute("A positive 31-bit integer that is never reused.")
    id = Attribute("The object's name in its folder.")
    portal_type = Attribute("The name of its type.")
    review_state = Attribute("Its workflow state, or None if its type has no workflow.")
    created = Attribute("An aware datetime.")
    modified = Attribute("An aware datetime.")


class ISite(IContent):
    """The root of the tree."""


class IBrain(IContent):
    """A catalog result. It also provides the schema of the object that it stands for.

    Metadata columns are attributes. Reading any other attribute loads the object.
    """

    def getObject() -> Any:
        """Load the object."""

    def getPath() -> str:
        """Return the physical path, such as /Plone/news/launch."""

    def getURL() -> str:
        """Return the absolute URL."""


class IInfo(Interface):
    """An adapter of an object or a brain that gives the keys of its JSON answer."""

    def to_dict() -> dict[str, Any]:
        """Return the keys and their JSON values."""

    def __call__() -> dict[str, Any]:
        """Return the same as `to_dict`."""


class IDataManager(Interface):
    """An adapter of an object that reads and writes its values by name."""

    def get(name: str) -> Any:
        """Return the Python value."""

    def set(name: str, value: Any) -> bool | None:
        """Store a value as a client sent it. Return False if there is no place for it."""

    def json_data(name: str, default: Any = None) -> Any:
        """Return the JSON value. Optional: without it, the result of get is converted."""


class IFieldManager(Interface):
    """An adapter of a schema field that reads and writes it on any object."""

    def get(instance: Any, **kwargs: Any) -> Any:
        """Return the Python value."""

    def set(instance: Any, value: Any, **kwargs: Any) -> bool | None:
        """Store a value as a client sent it. Raise ValueError or return False to refuse it."""

    def json_data(instance: Any, default: Any = None) -> Any:
        """Return the JSON value. Optional: without it, the result of get is converted."""


class ILinkMapper(Interface):
    """An adapter of a schema field that says where the field's values have their links.

    Those links then follow their targets, count in the reports, and are adjusted in copies.
    """

    def map_links(value: Any, rewrite: Callable[[str, bool], str]) -> Any:
        """Return the value with each URL replaced by `rewrite(url, is_embedded)`.

        `is_embedded` is true for a picture or the like. The given value must not be changed.
        """


class IBlockTransform(Interface):
    """A utility for the blocks whose `@type` is its name. Each method is optional."""

    def store(block: dict[str, Any], page: Any) -> dict[str, Any]:
        """Return the block to store for one that was sent. Raise ValueError to refuse it.

        It is also given blocks that it has returned before, which it must leave as they are.
        """

    def serve(block: dict[str, Any], page: Any) -> dict[str, Any]:
        """Return the block to serve to the current user. Its links are URLs by now."""

    def text(block: dict[str, Any]) -> str:
        """Return the words of a stored block that a search should find."""

    def render(block: dict[str, Any]) -> str:
        """Return a served block as HTML, which is then sanitised."""


class ICatalog(Interface):
    """An adapter of the site that runs its searches. Only search is required."""

    def search(query: Mapping[str, Any]) -> Sequence[Any]:
        """Return the brains that match."""

    def get_catalog() -> Any:
        """Return the catalog tool, which is called with a query."""

    def get_indexes() -> Iterable[str]:
        """Return the names of the indexes."""

    def get_index(name: str) -> Any:
        """Return the index with this name."""

    def to_index_value(value: Any, index: Any) -> Any:
        """Convert a request parameter for an index, or for an index's name."""


class ICatalogQuery(Interface):
    """An adapter of an ICatalog that builds the query for the current request."""

    def make_query(**kw: Any) -> dict[str, Any]:
        """Build a query for ICatalog.search. The keywords come from the route."""


class IPage(Interface):
    """One page of a sequence of results."""

    sequence = Attribute("All the results.")
    start = Attribute("The offset of the page's first item.")
    size = Attribute("The most items that a page holds.")


class IBatch(Interface):
    """An adapter of an IPage that gives the paging keys of an answer."""

    def get_batch() -> Iterable[Any]:
        """Return the items on this page."""

    def get_pagesize() -> int:
        """Return the most items that a page holds."""

    def get_pagenumber() -> int:
        """Return this page's number, from 1."""

    def get_numpages() -> int:
        """Return the number of pages, at least 1."""

    def get_sequence_length() -> int:
        """Return the number of items on all pages."""

    def make_next_url() -> str | None:
        """Return the URL of the next page."""

    def make_prev_url() -> str | None:
        """Return the URL of the previous page."""


class IRouteProvider(Interface):
    """A protocol family, registered as a named utility."""

    title = Attribute("The protocol's name, for people.")

    def authenticate(request: Request) -> str | None:
        """Return the name of the user whom the request's credentials prove, or None."""

    def render(request: Request, result: Any) -> Any:
        """Return the response for what a route returned."""

    def render_error(request: Request, error: Any) -> Any:
        """Return the response for an ObjpubError."""


class IContentEvent(IObjectEvent):
    """An event on the content object `object`.

    A subscriber that calls api.fail undoes the request.
    """

    username = Attribute("Who does it.")


class IAddEvent(IContentEvent):
    """The base of the events for adding an object."""

    parent = Attribute("The folder that receives the object.")


class IBeforeAdd(IAddEvent):
    """The object has its values, and is not yet in its folder."""


class IAfterAdd(IAddEvent):
    """The object was created, or is a new copy."""


class IChangeEvent(IContentEvent):
    """The base of the events for changing an object."""

    values = Attribute("The names and values that the client sent.")


class IBeforeChange(IChangeEvent):
    """The object still has its old values."""


class IAfterChange(IChangeEvent):
    """The object has its new values."""


class IMoveEvent(IContentEvent):
    """The base of the events for moving or renaming an object."""

    old_path = Attribute("The object's path before the move or rename.")
    new_path = Attribute("Its path afterwards.")


class IBeforeMove(IMoveEvent):
    """The object, or a folder above it, is about to be moved or renamed."""


class IAfterMove(IMoveEvent):
    """The object, or a folder above it, was moved or renamed."""


class IBeforeDelete(IContentEvent):
    """The object, or a folder above it, is about to be deleted."""


class IAfterDelete(IContentEvent):
    """The object has left the tree."""


class ITransitionEvent(IContentEvent):
    """The base of the events for a workflow transition."""

    transition = Attribute("The transition's name.")
    old_state = Attribute("The state that it leaves.")
    new_state = Attribute("The state that it enters.")


class IBeforeTransition(ITransitionEvent):
    """The object is still in its old state."""


class IAfterTransition(ITransitionEvent):
    """The object is in its new state."""


class IBeforePlace(IContentEvent):
    """The object is about to be shown in a further folder, and keeps its home."""

    parent = Attribute("The folder that will show it.")


class IBeforeUnplace(IContentEvent):
    """The object is about to be taken out of one of its folders, without being deleted."""

    parent = Attribute("The folder that it leaves.")
    home = Attribute("Its home afterwards.")


class IOwnsContents(Interface):
    """A base for the schema of a folderish type whose contents are always deleted with it."""


class ISiteCreated(Interface):
    """The site is new. This is sent once in its life, before the first request."""

    site = Attribute("The site object.")


class IAccountEvent(Interface):
    """Something has happened to a user or a group."""

    name = Attribute("The account's name.")
    user_id = Attribute("A user's integer id, which is never reused, or None for a group.")


class IAccountAdded(IAccountEvent):
    """The account was created, and has its values."""


class IAccountChanged(IAccountEvent):
    """The account's profile, password, roles or memberships were written."""


class IAccountDeleted(IAccountEvent):
    """The account is gone."""


class IPurged(Interface):
    """Deleted objects have left the trash for good."""

    docids = Attribute("Their integer ids.")
