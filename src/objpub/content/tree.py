"""Walking the tree and changing its shape. Permissions and indexing are the services' concern."""

from collections.abc import Iterator

from objpub.content.children import Children
from objpub.content.objects import Content


def lineage(content: Content | None) -> Iterator[Content]:
    """Yield the object, then its parent, and so on up to the site."""
    while content is not None:
        yield content
        content = content.__parent__


def depth_of(content: Content) -> int:
    depth = 0
    while (parent := content.__parent__) is not None:
        depth += 1
        content = parent
    return depth


def path_of(content: Content) -> str:
    path = f"/{content.__name__}"
    while (parent := content.__parent__) is not None:
        path = f"/{parent.__name__}{path}"
        content = parent
    return path


def children_of(content: Content) -> Iterator[Content]:
    return iter(content._children or ())


def is_shown_in(content: Content, folder: Content) -> bool:
    """Say whether a folder is an object's home, or has it as a guest."""
    return content.__parent__ is folder or folder.docid in content.placements


def has_held_children(content: Content) -> bool:
    return content._children is not None


def top_down(content: Content) -> Iterator[Content]:
    """Yield the object and all below it, each folder before what it holds."""
    yield content
    for child in children_of(content):
        yield from top_down(child)


def children(folder: Content) -> Children:
    """Return a folder's `Children` for changing.

    It creates them if need be, so reads must not call it.
    """
    if folder._children is None:
        folder._children = Children(folder.docid)
    return folder._children


def attach(parent: Content, child: Content) -> None:
    if parent.docid in child.placements:
        children(parent).dismiss(child)
    child.__parent__ = parent
    children(parent).append(child)


def detach(child: Content) -> None:
    """Take an object out of its folder. It remembers its parent until it gets another."""
    _siblings(child).remove(child)


def rename(child: Content, name: str) -> None:
    _siblings(child).rename(child, name)


def _siblings(child: Content) -> Children:
    assert child.__parent__ is not None
    return children(child.__parent__)
