"""Making the object that serves as a working copy."""

from copy import deepcopy

from objpub.adapters.data import may_read
from objpub.catalog.definitions import own_name
from objpub.content.fields import DefaultPage
from objpub.content.names import MAX_LENGTH, name_for_copy
from objpub.content.objects import Content, mark_provisional
from objpub.runtime.visit import Visit
from objpub.security import policy
from objpub.security.roles import ANONYMOUS, OWNER
from objpub.services.content import copying, editing, link_upkeep, moving, recording

_WORKFLOW = "working_copy_workflow"
_STAND_IN_TYPE = "Document"


def workflow_name(visit: Visit) -> str:
    return own_name(_WORKFLOW, visit.app.workflows.by_name)


def is_possible(original: Content) -> bool:
    """Say whether an object can be copied, or can hold a page that stands in for it."""
    return original.type_info.addable or original.type_info.folderish


def working_copy_of(visit: Visit, original: Content) -> Content:
    """Add a private copy of an object beside it, without its children.

    The site and the language roots are one of a kind, so they get a page inside them instead.
    """
    is_addable = original.type_info.addable
    folder = moving.parent_of(original, "check out") if is_addable else original
    name = name_for_copy(f"working_copy_of_{original.id}"[:MAX_LENGTH], folder)
    link_upkeep.bind(visit, original.docid)
    if is_addable:
        copy = copying.duplicate_of(visit, original, folder, name, visit.catalog.listable)
    else:
        copy = _stand_in(visit, original, name)
    mark_provisional(copy, True)
    _limit_audience(visit, original, copy)
    if recording.CHANGE_NOTE in vars(copy):
        delattr(copy, recording.CHANGE_NOTE)
    editing.add(visit, folder, copy)
    return copy


def _stand_in(visit: Visit, original: Content, name: str) -> Content:
    """Make a page with those of an object's values that a page has too."""
    editing.require_depth(visit, original, 1)
    page = editing.new_object(visit, original, visit.types[_STAND_IN_TYPE], name)
    relations = visit.repository.relations
    for key, field in page.type_info.fields.items():
        is_shared = key in original.type_info.fields and not isinstance(field, DefaultPage)
        if not (is_shared and may_read(visit, original, key)):
            continue
        if key in page.type_info.relation_fields:
            links = relations.links(original.docid, field.relation)
            listed = [each for each in links if each.target in visit.catalog.listable]
            relations.replace(page.docid, field.relation, listed)
        elif key in vars(original):
            setattr(page, key, deepcopy(getattr(original, key)))
    return page


def _limit_audience(visit: Visit, original: Content, copy: Content) -> None:
    """Give a new working copy a state that shows it to no more people than see the original."""
    workflows = visit.app.workflows
    viewers = workflows.state(policy.ruling_state(original)).viewers
    state = workflows.enter(workflow_name(visit))
    if ANONYMOUS not in viewers and not workflows.state(state).viewers <= viewers:
        state = workflows.enter(workflow_name(visit), "restricted")
        copy.inherits_roles = False
    else:
        # The original's owners may go on with the work, or cancel it.
        for who, roles in original.local_roles.items():
            if OWNER in roles:
                own = tuple(sorted({OWNER, *copy.local_roles.get(who, ())}))
                copy.local_roles = {**copy.local_roles, who: own}
    copy.workflow_state = state
