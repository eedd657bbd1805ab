"""What all the requests of one server share."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from objpub.runtime.counters import BufferedCounters
from objpub.runtime.model import Models
from objpub.runtime.preferences import Panels
from objpub.runtime.read_cache import ReadCaches
from objpub.runtime.storage.database import Database
from objpub.runtime.storage.lending import Lender
from objpub.runtime.threads import ServerThreads
from objpub.runtime.write_lock import WriteLock
from objpub.security.passwords import PasswordChecker
from objpub.security.workflow import Workflows
from objpub.settings import Settings


@dataclass(frozen=True)
class Task:
    """A periodic task, as <objpub:task> declares it. The handler is called with a Visit."""

    name: str
    handler: Callable[[Any], object]
    seconds: int
    # Tasks that name the same thread take turns on it.
    thread: str = ""
    # Whether it also runs when the process stops.
    on_stop: bool = False


@dataclass
class Application:
    """The database, settings and services that all the requests of one process share."""

    settings: Settings
    registry: Any
    database: Database
    models: Models
    workflows: Workflows
    # The families that are switched off are taken out.
    family_prefixes: Mapping[str, str]
    # The name of each relation, and that of its inverse.
    relations: Mapping[str, str]
    # The fields that check custom properties, by type. Those under "" are for all types.
    properties: Mapping[str, Mapping[str, Any]]
    tasks: Mapping[str, Task]
    # The FeatureData classes, by name.
    feature_data: Mapping[str, Any]
    passwords: PasswordChecker = field(default_factory=PasswordChecker)
    read_caches: ReadCaches = field(default_factory=ReadCaches)
    connections: Lender = field(init=False)
    panels: Panels = field(init=False)
    write_lock: WriteLock = field(init=False)
    threads: ServerThreads = field(init=False)
    # Held by the one request whose body or answer may take much memory.
    large_request_lock: WriteLock = field(default_factory=WriteLock)
    # Set when a commit has left something for the background to do.
    work_waits: threading.Event = field(default_factory=threading.Event)
    key_uses: BufferedCounters = field(default_factory=BufferedCounters)
    # Where this process listens, for links in mail when no public URL is set.
    own_url: str = "http://127.0.0.1:8080"

    def __post_init__(self) -> None:
        self.family_prefixes = {
            name: prefix
            for name, prefix in self.family_prefixes.items()
            if name not in self.settings.disabled_families
        }
        self.connections = Lender(self.database)
        self.panels = Panels(self.registry, self.settings)
        self.threads = ServerThreads(self.settings.max_waiting_scales)
        self.write_lock = WriteLock(self.settings.data if self.database.is_shared else None)

    def properties_of(self, portal_type: str) -> dict[str, Any]:
        return {**self.properties.get("", {}), **self.properties.get(portal_type, {})}
