"""Finding records that point at a missing or unreadable record, or at one of another class."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pyroaring import BitMap64
from ZODB.POSException import POSKeyError
from ZODB.utils import u64, z64

from objpub.catalog.indexes.docsets import DocMap
from objpub.content.children import Children
from objpub.content.history import Change
from objpub.content.objects import Content
from objpub.content.trash import Trashed
from objpub.runtime.repository import Repository, UidMap
from objpub.services.site.records import ClassName, Record, Reference, name_of, parse

ROOT = "root"
# A record that lacks one of these attributes is of no use, and counts as lost.
_REQUIRED = {
    name_of(Change): ("version", "time"),
    name_of(Children): ("by_name", "_order"),
    name_of(Content): ("docid", "uid", "__name__", "portal_type"),
    name_of(Trashed): ("content", "docs", "deleted"),
}
# Parts of the repository that also point into others. They go last, in this order.
_DERIVED = ("objects", "hits", "counters", "catalog")
# The counters point only at the index log, which is a part of the catalog.
_AREAS = {"counters": "catalog"}


@dataclass
class Damage:
    """A record that cannot be used as it is."""

    oid: bytes
    record: Record
    # The attribute of the repository under which it lies.
    area: str
    lost: set[Reference] = field(default_factory=set)
    # For a B-tree, the nodes that hold its remaining items.
    leaves: list[bytes] | None = None

    def __str__(self) -> str:
        fault = (
            "points at a record that is missing, damaged or of another class"
            if self.lost
            else "has nodes that do not fit together"
        )
        return f"{self.subject} {fault}"

    @property
    def subject(self) -> str:
        if self.record.class_name == name_of(Content):
            return f"the object {self.record.state['__name__']} ({self.record.state['uid']})"
        return f"the {self.record.class_name[1]} {u64(self.oid):#x} under {self.area}"


@cache
def is_tree(class_name: ClassName) -> bool:
    module, name = class_name
    is_plain = module.startswith("BTrees.") and name.endswith(("BTree", "TreeSet"))
    return is_plain or class_name in (name_of(DocMap), name_of(UidMap))


class Survey:
    """One walk over all records that can be reached from the root."""

    def __init__(self, load: Callable[[bytes], bytes], advance: Callable[[], None]) -> None:
        self._load = load
        self._advance = advance
        self._seen: dict[ClassName, BitMap64] = defaultdict(BitMap64)
        self._waiting: list[tuple[bytes, Record, str]] = []
        self._parts: list[tuple[bytes, Record, str]] = []

    def damage(self) -> Iterator[Damage]:
        self._waiting.append((z64, parse(self._load(z64)), ROOT))
        while self._waiting or self._parts:
            oid, record, area = self._waiting.pop() if self._waiting else self._parts.pop(0)
            found = Damage(oid, record, area)
            if is_tree(record.class_name):
                is_sound = self._follow_tree(found)
            elif record.class_name == name_of(Repository):
                is_sound = self._follow_repository(found)
            else:
                is_sound = self._follow(found, record.references)
            if not is_sound:
                yield found

    def _follow(self, holder: Damage, references: list[Reference]) -> bool:
        """Queue the records that are new, and note the lost ones. Return whether none is lost."""
        for each in references:
            if each.class_name and u64(each.oid) in self._seen[each.class_name]:
                continue
            if (record := self._read(each)) is None:
                holder.lost.add(each)
            elif u64(each.oid) not in self._seen[record.class_name]:
                self._seen[record.class_name].add(u64(each.oid))
                self._waiting.append((each.oid, record, holder.area))
        return not holder.lost

    def _follow_repository(self, holder: Damage) -> bool:
        state = holder.record.state
        for name in (*sorted(state.keys() - _DERIVED), *_DERIVED):
            if isinstance(state[name], Reference):
                self._follow(holder, [state[name]])
                area = _AREAS.get(name, name)
                self._parts += [(oid, record, area) for oid, record, _ in self._waiting]
                self._waiting.clear()
        return self._follow(holder, holder.record.references)

    def _follow_tree(self, tree: Damage) -> bool:
        """Follow its items, and compare the chain of its leaves with their order in the tree."""
        tree.leaves = []
        state = tree.record.state
        chain = [state[1] if state and len(state) == 2 else None]
        in_order: list[Reference | None] = []
        nodes = [Reference(tree.oid, tree.record.class_name)]
        visited: set[bytes] = set()
        while nodes:
            node = nodes.pop()
            record = tree.record if not visited else self._read(node)
            if record is None or node.oid in visited:
                tree.lost.add(node)
                continue
            visited.add(node.oid)
            if is_tree(record.class_name) and record.state and len(record.state) == 2:
                # Children alternate with the keys that divide them.
                nodes += reversed(record.state[0][::2])
            elif record.state:
                _, *following = leaf_state(record.class_name, record.state)
                tree.leaves.append(node.oid)
                self._follow(tree, [each for each in record.references if each not in following])
                if not is_tree(record.class_name):
                    in_order.append(node)
                    chain += following or [None]
        return not tree.lost and chain == [*in_order, None]

    def _read(self, reference: Reference) -> Record | None:
        self._advance()
        try:
            data = self._load(reference.oid)
        except POSKeyError:
            return None
        try:
            record = parse(data)
        except Exception:
            # Damaged bytes can make the unpickler raise nearly anything.
            return None
        is_expected = reference.class_name in (None, record.class_name)
        return record if is_expected and _has_its_shape(record) else None


def leaf_state(class_name: ClassName, state: Any) -> Any:
    """Return a leaf's items and, if it has one, its successor. A small tree embeds its one leaf."""
    return state[0][0] if is_tree(class_name) else state


def _has_its_shape(record: Record) -> bool:
    state = record.state
    if required := _REQUIRED.get(record.class_name):
        return isinstance(state, dict) and all(state.get(name) is not None for name in required)
    module, name = record.class_name
    if is_tree(record.class_name) or (module.startswith("BTrees.") and name != "Length"):
        return state is None or (isinstance(state, tuple) and isinstance(state[0], tuple))
    return True
