"""The Visit: one user's access to the site, for one request or command."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pyramid import threadlocal
from pyramid.interfaces import IRequestFactory
from ZODB.utils import z64
from zope.interface import providedBy

from objpub.content.types import ContentType
from objpub.interfaces import IFieldManager
from objpub.runtime.application import Application
from objpub.runtime.budget import Budget
from objpub.runtime.catalog import CatalogView
from objpub.runtime.links import Links
from objpub.runtime.preferences import Preferences
from objpub.runtime.repository import Repository
from objpub.runtime.security import Security
from objpub.runtime.storage.database import REPOSITORY_KEY
from objpub.runtime.stores import Store
from objpub.runtime.transaction import Transaction
from objpub.security.roles import system_principal

# The packages that have objpub's own field managers.
OWN_MANAGERS = ("objpub.adapters.", "objpub.features.")


@dataclass(slots=True)
class Caller:
    """What services may know about the origin of a visit. The defaults are those of a command."""

    # The URL above the site, from which the URLs of an answer are built.
    base_url: str = "http://localhost"
    # The network address, for throttles.
    address: str = ""
    # How it asked, for messages and the log.
    method: str = "GET"
    # Under virtual hosting, the path of the object that stands at `base_url`.
    virtual_root: str = ""
    # The token with which it may write to an object that someone else has locked.
    lock_token: str = ""
    # Whether its protocol lets every page take children, as plone.restapi does.
    sees_pages_as_folders: bool = False


def has_own_manager(adapters: Any, field: Any) -> bool:
    """Tell whether one of objpub's own factories makes a field's IFieldManager."""
    factory = adapters.lookup1(providedBy(field), IFieldManager)
    return getattr(factory, "__module__", "").startswith(OWN_MANAGERS)


class _FieldManagers(dict[str, Any]):
    """The IFieldManager of each of a type's fields, looked up when it is first needed.

    Visits pass on in `shared` what our own factories make. An add-on's may depend on the request.
    """

    def __init__(self, content_type: ContentType, adapters: Any, shared: dict[str, Any]) -> None:
        super().__init__(shared)
        self._shared = shared
        self._fields = content_type.fields
        self._adapters = adapters

    def __missing__(self, name: str) -> Any:
        field = self._fields[name]
        manager = self._adapters.queryAdapter(field, IFieldManager)
        self[name] = manager
        if has_own_manager(self._adapters, field):
            self._shared[name] = manager
        return manager


class Visit:
    """A database connection with the three parts that services work through.

    `security` knows who is asking, `transaction` commits, and `catalog` searches and indexes.
    """

    def __init__(self, app: Application, caller: Caller, *, is_system: bool = False) -> None:
        self.app = app
        self.caller = caller
        # Whether it serves a command or a periodic task, and not a request.
        self.is_system = is_system
        self.warnings: list[str] = []
        self.budget = Budget(self)
        self.transaction = Transaction(self)
        self.connection = self.transaction.connection
        self.repository: Repository = self.connection.get(z64)[REPOSITORY_KEY]
        self.site = self.repository.site
        self.adapt = app.registry.adapters.queryAdapter
        self.security = Security(self)
        self.catalog = CatalogView(self)
        self.preferences = Preferences(self)
        self.load_model()

    def load_model(self) -> None:
        """Take the types and indexes of this transaction, whichever process last changed them."""
        self.model = self.app.models.of(self.repository)
        self.types = self.model.types
        self.connection.types = self.types
        self._field_managers: dict[str, dict[str, Any]] = {}
        self._stores: dict[str, Store] = {}
        self.catalog.use(self.model.definitions)

    def store(self, name: str) -> Store:
        """Return the named store. Asking for it writes nothing."""
        if name not in self._stores:
            require_writing = self.transaction.require_writing
            self._stores[name] = Store(self.repository.shelves, name, require_writing)
        return self._stores[name]

    def close(self) -> None:
        """Drop whatever was not committed, and give the connection back."""
        self.catalog.close()
        self.budget.close()
        self.transaction.close()

    @cached_property
    def links(self) -> Links:
        """The builder of this visit's absolute URLs."""
        caller = self.caller
        return Links(caller.base_url, self.site.id, self.app.family_prefixes, caller.virtual_root)

    @cached_property
    def mail_links(self) -> Links:
        """The builder of URLs for mail. It ignores the Host header, which a caller can choose."""
        base = self.app.settings.public_url or self.app.own_url
        return Links(base, self.site.id, self.app.family_prefixes)

    def field_managers(self, content_type: ContentType) -> dict[str, Any]:
        """Return the IFieldManagers of a type, by field name."""
        if content_type.name not in self._field_managers:
            shared = self.model.memo.setdefault((_FieldManagers, content_type.name), {})
            managers = _FieldManagers(content_type, self.app.registry.adapters, shared)
            self._field_managers[content_type.name] = managers
        return self._field_managers[content_type.name]


def current_visit() -> Visit:
    """Return the running visit, for adapters and the facade, which are not handed one."""
    # `get_current_request` takes two more calls, and adapters ask many times in each request.
    stack = threadlocal.manager.stack
    if not stack or (request := stack[-1]["request"]) is None:
        raise RuntimeError("objpub can only be used within a request, a command or a test's visit")
    return request.visit


@contextmanager
def system_visit(app: Application, name: str = "admin") -> Iterator[Visit]:
    """Open a visit with a Manager's rights, for work that no request asked for."""
    # Add-ons' adapters and utilities expect a current request, so they get an empty one.
    request = app.registry.getUtility(IRequestFactory).blank("/")
    request.registry = app.registry
    visit = Visit(app, Caller(), is_system=True)
    visit.security.principal = system_principal(name)
    request.visit = visit
    try:
        with threadlocal.RequestContext(request):
            yield visit
    finally:
        visit.close()
