"""Copying an object with what is below it."""

from collections.abc import Sequence
from copy import deepcopy

from pyroaring import BitMap

from objpub.adapters.data import may_read
from objpub.content import file_texts, tree
from objpub.content.markdown import source_of
from objpub.content.names import name_for_copy
from objpub.content.objects import Content, is_provisional
from objpub.errors import Invalid, with_article
from objpub.runtime.memory import IN_MEMORY
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT, OWNER, VIEW
from objpub.services.content.containment import require_allowed
from objpub.services.content.editing import add, new_object, require_room
from objpub.services.content.link_upkeep import relink_copies
from objpub.services.content.moving import parent_of


def copy(visit: Visit, source: Content, folder: Content) -> Content:
    """Copy an object and its subtree into a folder.

    The copies are the user's and start in their first state. What is hidden is not copied.
    Links and relations within the subtree lead to the copies.
    """
    return copy_together(visit, [source], folder)[0]


def copy_together(visit: Visit, sources: Sequence[Content], folder: Content) -> list[Content]:
    """Copy several objects as `copy` does. Links and relations between them lead to the copies."""
    subtrees = [_copy_subtree(visit, source, folder) for source in sources]
    relink_copies(visit, subtrees)
    objects = visit.repository.objects
    return [objects[copies[each.docid]] for each, copies in zip(sources, subtrees, strict=True)]


def _copy_subtree(visit: Visit, source: Content, folder: Content) -> dict[int, int]:
    """Copy a subtree, and return the docid of each original's copy."""
    parent_of(source, "copy")
    visit.security.require(VIEW, source)
    if is_provisional(source):
        raise Invalid(f"{tree.path_of(source)} is a working copy, which cannot be copied")
    require_room(visit, folder, len(visit.catalog.indexes.paths.layers(source.docid)))
    require_allowed(folder, source.portal_type)
    # Taken first, so that a folder can be copied into itself.
    visible = visit.catalog.listable.copy()
    top = _copy_one(visit, source, folder, name_for_copy(source.id, folder), visible)
    pending = [(source, top)]
    copies = {source.docid: top.docid}
    while pending:
        original, duplicate = pending.pop()
        for child in tree.children_of(original):
            if child.docid in visible and not is_provisional(child):
                child_copy = _copy_one(visit, child, duplicate, child.id, visible)
                pending.append((child, child_copy))
                copies[child.docid] = child_copy.docid
                if len(copies) % IN_MEMORY == 0:
                    visit.transaction.release_memory()
    return copies


def _copy_one(
    visit: Visit, source: Content, folder: Content, name: str, visible: BitMap
) -> Content:
    content = duplicate_of(visit, source, folder, name, visible)
    add(visit, folder, content)
    return content


def duplicate_of(
    visit: Visit, source: Content, folder: Content, name: str, visible: BitMap
) -> Content:
    """Copy one object without its children, and do not yet add the copy to its folder.

    The fields that are closed to the user are left out.
    """
    content_type = source.type_info
    if not content_type.addable:
        raise Invalid(
            f"{tree.path_of(source)} is {with_article(content_type.name)}, which cannot be added"
        )
    content = new_object(visit, folder, content_type, name)
    # A copy must not give its owner a value that they could not have written.
    closed = {
        name
        for name, needs in content_type.write_permissions.items()
        if not visit.security.can(needs, content)
    }
    closed.update(
        name for name in content_type.read_permissions if not may_read(visit, source, name)
    )
    for field in content_type.fields:
        if field in vars(source) and field not in closed:
            value = getattr(source, field)
            if source_of(value) and not visit.security.can(EDIT, source):
                # Only editors may read its Markdown.
                value = str(value)
            setattr(content, field, deepcopy(value))
    content.imported_fields = {
        key: value for key, value in source.imported_fields.items() if may_read(visit, source, key)
    }
    # A data manager may keep protected fields in annotations.
    if not closed:
        content._annotations = deepcopy(source._annotations)
    file_texts.share(source, content)
    _copy_sharing(source, content)
    _copy_relations(visit, source, content, visible, closed)
    return content


def _copy_sharing(source: Content, content: Content) -> None:
    """Copy an object's sharing, so that a closed object's copy is closed too.

    The user is the copy's only owner.
    """
    local_roles = dict(content.local_roles)
    for who, roles in source.local_roles.items():
        if shared := set(roles) - {OWNER}:
            local_roles[who] = tuple(sorted(shared.union(local_roles.get(who, ()))))
    content.local_roles = local_roles
    content.inherits_roles = source.inherits_roles


def _copy_relations(
    visit: Visit, source: Content, content: Content, visible: BitMap, closed_fields: set[str]
) -> None:
    relations = visit.repository.relations
    content_type = source.type_info
    closed = {
        content_type.fields[name].relation
        for name in content_type.relation_fields
        if name in closed_fields
    }
    for name in set(relations.names(source.docid)) - closed:
        links = [link for link in relations.links(source.docid, name) if link.target in visible]
        relations.replace(content.docid, name, links)
