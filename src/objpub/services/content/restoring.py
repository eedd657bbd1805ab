"""Bringing a subtree back from the trash."""

from pyroaring import BitMap

from objpub.content import tree
from objpub.content.composed_body import adopt_imported_blocks
from objpub.content.fields import Relation
from objpub.content.names import normal_name
from objpub.content.objects import Content
from objpub.content.schemas import IMetadata
from objpub.content.trash import Trashed, Whereabouts
from objpub.errors import Conflict, shown
from objpub.interfaces import IAfterAdd, IBeforeAdd
from objpub.runtime.events import notify
from objpub.runtime.memory import sparingly
from objpub.runtime.old_addresses import IPathChanged
from objpub.runtime.visit import Visit
from objpub.security import policy
from objpub.security.roles import ADD
from objpub.services.content import editing, folders, moving, placing, recording, sharing
from objpub.services.content.containment import require_allowed
from objpub.services.content.events import Restored, announce, watched_subtree
from objpub.services.content.trash import SHOWN_IN, holds_closed_content, standing_below
from objpub.services.site import reindexing


def restore(visit: Visit, entry: Trashed, folder: Content | None = None, name: str = "") -> Content:
    """Restore a subtree from the trash.

    It goes into `folder`, or else its own, or else the nearest one above that is still there.
    """
    visit.transaction.require_writing()
    content = entry.content
    repository = visit.repository
    if missing := [each for each in entry.schemas if visit.types[each].field_codes is None]:
        raise Conflict(f"It holds entries of the module {min(missing)}; create that again first")
    place = repository.trash.whereabouts(entry)
    audience = policy.standing_of(standing_below(entry, place, None))
    _take_over_purpose(visit, content)
    parent = folder or _default_folder(visit, entry, place)
    is_home = parent.docid == entry.folder
    if not is_home:
        editing.require_room(visit, parent)
        require_allowed(parent, content.portal_type)
        if folder and holds_closed_content(visit, entry):
            raise visit.security.refusal(
                "put this elsewhere, as it holds content that is closed to you"
            )
    if (name or content.id) in parent:
        taken = f"{shown(name or content.id)} is taken in {tree.path_of(parent)}"
        raise Conflict(f"id: {taken}; send another `id` or `parent_uid`")
    editing.require_free_name(parent, name or content.id)
    repository.trash.remove(entry)
    position = content.folder_position
    old_name = content.id
    has_moved = not is_home or name not in ("", content.id)
    content.__name__ = normal_name(name) or content.id
    tree.attach(parent, content)
    if is_home:
        tree.children(parent).put_back(content, position)
    elif folder:
        sharing.unpin(content)
    else:
        _keep_audience(visit, content, audience, parent)
    _register(visit, entry)
    if content.id != old_name or not is_home:
        recording.restored_elsewhere(visit, content, entry.path)
    docs = BitMap.deserialize(entry.docs)
    visit.catalog.reindex_unchanged(
        BitMap(each for docid in docs for each in _restore_links(visit, docid))
    )
    editing.require_depth(visit, parent, len(visit.catalog.indexes.paths.layers(content.docid)))
    if has_moved:
        notify(
            visit, IPathChanged, object=content, old_path=entry.path, old_parent_docid=entry.folder
        )
    visit.app.registry.handle(Restored(visit, docs))
    for each in watched_subtree(visit, content, IBeforeAdd, IAfterAdd):
        for kind in (IBeforeAdd, IAfterAdd):
            announce(visit, kind, each, parent=each.__parent__)
    return content


def _default_folder(visit: Visit, entry: Trashed, place: Whereabouts) -> Content:
    """Choose where an object goes back to. That may be its type's own folder, made anew."""
    folder = visit.repository.objects[place.folder]
    table = entry.content.portal_type
    # Elsewhere, a paid package would be free, and an entry would be in another scope.
    if holder := next(
        (each.portal_type for each in place.lost if each.portal_type != "Folder"), None
    ):
        raise Conflict(
            f"The {holder} that it was in is gone; restore that first, "
            "or send `parent_uid` or `parent_path`"
        )
    if lost := visit.repository.trash.lost_folders.get(entry.folder):
        folder = (lost.purpose == table and folders.find(visit, table)) or folder
        if not visit.security.can(ADD, folder):
            raise visit.security.refusal(
                "add content above its folder, which is gone; send `parent_uid` or `parent_path`"
            )
    return folder


def _take_over_purpose(visit: Visit, content: Content) -> None:
    """Let a restored folder of the server's replace the one made since, if that is empty."""
    repository = visit.repository
    lost = repository.trash.lost_folders.get(content.docid)
    if lost is None or not lost.purpose:
        return
    if successor := folders.find(visit, lost.purpose):
        if visit.catalog.indexes.paths.descendants(successor.docid):
            return
        moving.delete(visit, successor)
    repository.own_folders = {**repository.own_folders, lost.purpose: content.docid}


def _keep_audience(visit: Visit, content: Content, was: policy.Standing, parent: Content) -> None:
    """Keep the audience of an object that is restored to another folder.

    Nobody chose that folder, so it must not show the object to more people.
    """
    sharing.unpin(content)
    sharing.pin(
        content, was.workflow_state, policy.local_roles_on(was), inherits=was.inherits_roles
    )
    visit.warnings.append(
        f"Its folder is gone, so it is now in {tree.path_of(parent)}, for those who could see it"
    )


def _register(visit: Visit, entry: Trashed) -> None:
    for each in sparingly(tree.top_down(entry.content), visit.transaction.release_memory):
        if each.uid in visit.repository.docids:
            raise Conflict(f"The site has another object with the uid {each.uid} by now")
        visit.repository.register_again(each)
        visit.repository.trash.lost_folders.pop(each.docid, None)
        if not each.local_roles.keys().isdisjoint(entry.revoked):
            kept = each.local_roles.keys() - entry.revoked
            each.local_roles = {who: each.local_roles[who] for who in sorted(kept)}
        if each.portal_type in entry.schemas:
            _drop_stale_values(visit, each, entry.schemas[each.portal_type])
        reindexing.follow_workflow(visit, each)
        adopt_imported_blocks(each)
        visit.catalog.reindex(each)


def _drop_stale_values(visit: Visit, content: Content, then: dict[str, int]) -> None:
    """Drop the values of fields that a run-time type has lost or changed since."""
    now = visit.types[content.portal_type].field_codes or {}
    for attribute, kind in then.items():
        if now.get(attribute) != kind and attribute in vars(content) and attribute not in IMetadata:
            delattr(content, attribute)


def _restore_links(visit: Visit, docid: int) -> list[int]:
    """Bring an object's links back from the trash, and return their sources.

    A link whose other end is still in the trash goes on waiting.
    """
    repository = visit.repository
    waiting = repository.trash.links
    objects = repository.objects
    places = [(docid, link.target, link.priority) for link in waiting.links(docid, SHOWN_IN)]
    for guest in waiting.sources(docid, SHOWN_IN):
        places += [(guest, k.target, k.priority) for k in waiting.links(guest, SHOWN_IN)]
    for guest, folder, position in dict.fromkeys(places):
        if guest in objects and folder in objects:
            waiting.unlink(guest, SHOWN_IN, folder)
            if objects[guest].__parent__ is not objects[folder]:
                placing.show_again(visit, objects[guest], objects[folder])
                tree.children(objects[folder]).put_back(objects[guest], position or 0)

    def is_wanted(source: int, name: str, target: int) -> bool:
        return source in objects and target in objects and _has_room(visit, objects[source], name)

    return waiting.hand_over(docid, repository.relations, is_wanted)


def _has_room(visit: Visit, source: Content, relation: str) -> bool:
    """Return whether the source can take a link back.

    A field for one target may have got another in the meantime, or have been removed.
    """
    fields = (source.type_info.fields[name] for name in source.type_info.relation_fields)
    field = next((each for each in fields if each.relation == relation), None)
    if isinstance(field, Relation):
        return not visit.repository.relations.links(source.docid, relation)
    return field is not None or not relation.startswith("field:")
