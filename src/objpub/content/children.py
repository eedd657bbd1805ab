"""A folder's children, by name and in order. Guests live elsewhere, and are shown among them."""

from collections.abc import Iterator, Sequence

from BTrees.LOBTree import LOBTree
from BTrees.OOBTree import OOBTree
from persistent import Persistent

from objpub.content.names import spellings
from objpub.content.objects import Content

# Positions are sparse, so that putting a child between two others moves nobody else.
_STEP = 2**24
_LEAST_STEP = 2**8


class ByName(OOBTree):
    """A folder's children by their ids. A write stores a whole node, so the nodes are small."""

    max_leaf_size = 20
    max_internal_size = 60


class ByPosition(LOBTree):
    """A folder's order, in small nodes: each position has a child's id, or a guest itself."""

    max_leaf_size = 12
    max_internal_size = 40


class Children(Persistent):
    """A folder's children by name, and the order of those and of its guests."""

    def __init__(self, folder_docid: int) -> None:
        self._folder = folder_docid
        # Folders of the first release have plain BTrees.
        self.by_name = ByName()
        self._order = ByPosition()

    def __iter__(self) -> Iterator[Content]:
        return (self.by_name[name] for name in self._names())

    def stored_name(self, name: str) -> str | None:
        """Return the id of the child that has this name in any Unicode spelling."""
        if name.isascii():
            return name if name in self.by_name else None
        for spelling in spellings(name):
            if spelling in self.by_name:
                return spelling
        return None

    def position_of(self, child: Content) -> int:
        return child.placements.get(self._folder) or child.folder_position

    def append(self, child: Content) -> None:
        self.by_name[child.__name__] = child
        self._put(child, self._last() + _STEP)

    def remove(self, child: Content) -> None:
        del self.by_name[child.id]
        del self._order[child.folder_position]

    def rename(self, child: Content, name: str) -> None:
        del self.by_name[child.id]
        child.__name__ = name
        self.by_name[name] = child
        self._put(child, child.folder_position)

    def host(self, guest: Content) -> None:
        """Show an object that lives elsewhere at the end of this folder, as a guest."""
        self._put(guest, self._last() + _STEP, is_guest=True)

    def dismiss(self, guest: Content) -> None:
        """Stop showing a guest."""
        del self._order[guest.placements[self._folder]]
        guest.placements = {key: at for key, at in guest.placements.items() if key != self._folder}

    def put_after(self, child: Content, predecessor: Content) -> None:
        self.put_before(child, self._first_from(self.position_of(predecessor) + 1, child))

    def put_before(self, child: Content, successor: Content | None) -> None:
        """Move `child` to just before `successor`, or to the end if there is none."""
        del self._order[self.position_of(child)]
        floor = self._last(successor and self.position_of(successor) - 1)
        moved = [child]
        step = _STEP
        # Take followers along until the gap before the next one has room for them all.
        for position, entry in self._order.items(floor, excludemin=True):
            room = (position - floor) // (len(moved) + 1)
            if room >= _LEAST_STEP:
                step = room
                break
            moved.append(self.by_name[entry] if isinstance(entry, str) else entry)
        for follower in moved[1:]:
            del self._order[self.position_of(follower)]
        for number, each in enumerate(moved, 1):
            self._put(each, floor + number * step, self._folder in each.placements)

    def take_place(self, child: Content, position: int) -> None:
        """Give a child the position of another, as one step of permuting several."""
        self._put(child, position)

    def put_back(self, child: Content, position: int) -> None:
        """Move a child that was just added to a position that it once had."""
        self.put_before(child, self._first_from(position, child))
        if position not in self._order:
            # Its own, so that others which come back find the same neighbours.
            del self._order[self.position_of(child)]
            self._put(child, position, self._folder in child.placements)

    def hosts(self, guest: Content) -> bool:
        """Return whether the object is in this folder's order as a guest."""
        return self._order.get(guest.placements.get(self._folder, 0)) is guest

    def guests(self) -> Iterator[Content]:
        return (entry for entry in self._order.values() if isinstance(entry, Content))

    def has_in_order(self, child: Content) -> bool:
        return bool(self._order.get(child.folder_position) == child.id)

    def holds_exactly(
        self, folder: Content, members: Sequence[Content], guests: Sequence[Content]
    ) -> bool:
        """Return whether it has these children and guests, each in its place, and nothing else."""
        return (
            self._folder == folder.docid
            and len(self.by_name) == len(members)
            and len(self._order) == len(members) + len(guests)
            and all(self.by_name.get(each.id) is each for each in members)
            and all(each.__parent__ is folder and self.has_in_order(each) for each in members)
            and all(map(self.hosts, guests))
        )

    def faults(self, folder: Content) -> Iterator[str]:
        """Yield a message for each disagreement between the names, the order and the children."""
        for name, child in self.by_name.items():
            if not isinstance(child, Content) or child.__parent__ is not folder or child.id != name:
                yield f"holds {name}, which takes itself to be elsewhere"
            elif self._order.get(child.folder_position) != name:
                yield f"has no place in its order for {name}"
        for entry in self._order.values():
            if not (entry in self.by_name if isinstance(entry, str) else self.hosts(entry)):
                yield f"has {entry} in its order, but does not hold it"

    def _names(self) -> Iterator[str]:
        return (entry for entry in self._order.values() if isinstance(entry, str))

    def _first_from(self, position: int, but: Content) -> Content | None:
        later = self._order.values(position)
        entries = (self.by_name[each] if isinstance(each, str) else each for each in later)
        return next((each for each in entries if each is not but), None)

    def _last(self, at_most: int | None = None) -> int:
        try:
            return self._order.maxKey(at_most)
        except ValueError:
            return 0

    def _put(self, child: Content, position: int, is_guest: bool = False) -> None:
        if is_guest:
            child.placements = {**child.placements, self._folder: position}
        else:
            child.folder_position = position
        self._order[position] = child if is_guest else child.id
