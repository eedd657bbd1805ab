"""Local roles, and whether an object inherits those of its folders."""

from collections.abc import Collection, Mapping

from objpub.content.objects import Content
from objpub.errors import Invalid, shown
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.security import policy
from objpub.security.roles import (
    ADMINISTRATORS,
    EVERYONE_SIGNED_IN,
    OWNER,
    SHARE,
)
from objpub.services.content import recording

# The roles that may change an object's owners, and block its inheritance.
_OWNING = ADMINISTRATORS | {OWNER}


def acquired_roles(content: Content) -> dict[str, set[str]]:
    """Return the local roles that an object inherits from its folders."""
    parent = content.__parent__
    return policy.local_roles_on(parent) if parent and content.inherits_roles else {}


def owners(content: Content) -> list[str]:
    """Return the users and groups that have the role Owner on the object itself."""
    return sorted(who for who, roles in content.local_roles.items() if OWNER in roles)


def share(
    visit: Visit, content: Content, grants: Mapping[str, Mapping[str, bool]], inherit: bool | None
) -> None:
    """Give each user or group named exactly the shared roles that are true for it.

    Owner changes only where it is named. Users and groups that are not named keep their roles.
    """
    visit.transaction.require_writing()
    visit.security.require(SHARE, content)
    held = policy.roles_on(visit.security.principal, content)
    wishes = {_holder(visit, content, name, roles): roles for name, roles in grants.items()}
    disowned = [who for who, roles in wishes.items() if roles.get(OWNER) is False]
    had_owner = bool(owners(content))
    with recording.sharing_changes(visit, content):
        local_roles = dict(content.local_roles)
        for who, roles in wishes.items():
            local_roles[who] = _new_roles(visit, held, set(local_roles.get(who, ())), roles)
        content.local_roles = {who: roles for who, roles in local_roles.items() if roles}
        if inherit is not None and inherit != content.inherits_roles:
            if not held & _OWNING:
                raise visit.security.refusal("change whether this object inherits roles")
            before = policy.roles_on(visit.security.principal, content)
            content.inherits_roles = inherit
            _keep_own_roles(visit, content, before, disowned)
    if had_owner and not owners(content) and not held & ADMINISTRATORS:
        raise Invalid(f"the last {OWNER} cannot be removed; name another one too", "sharing")
    inherited = acquired_roles(content) if disowned else {}
    for who in (each for each in disowned if OWNER in inherited.get(each, ())):
        visit.warnings.append(f"{who} still inherits the role {OWNER} from a folder above")


def _new_roles(
    visit: Visit, held: set[str], old: set[str], wishes: Mapping[str, bool]
) -> tuple[str, ...]:
    """Return one holder's new local roles, if the user, who has `held`, may set them."""
    offered = visit.app.workflows.rights.granted_by
    given = {role for role, is_given in wishes.items() if is_given}
    new = old.difference(offered, wishes) | given
    granted_by = _granted_by(visit)
    if unknown := (given | (old - new)).difference(granted_by):
        reason = f"{shown(min(unknown))} is not one of the roles {', '.join(granted_by)}"
        raise Invalid(reason, "sharing")
    for role in sorted(old ^ new):
        if not held & granted_by[role]:
            raise visit.security.refusal(f"give or take the role {role} here")
    return tuple(sorted(new))


def _granted_by(visit: Visit) -> dict[str, frozenset[str]]:
    return visit.app.workflows.rights.granted_by | {OWNER: _OWNING}


def _keep_own_roles(
    visit: Visit, content: Content, before: set[str], disowned: Collection[str]
) -> None:
    """Give the user the roles that blocking inheritance took, if they could have granted them."""
    principal = visit.security.principal
    if principal.name is None or visit.security.is_administrator:
        return
    granted_by = _granted_by(visit)
    lost = before - policy.roles_on(principal, content)
    if principal.name in disowned:
        lost.discard(OWNER)
    if kept := sorted(role for role in lost if before.intersection(granted_by.get(role, ()))):
        own = sorted({*kept, *content.local_roles.get(principal.name, ())})
        content.local_roles = {**content.local_roles, principal.name: tuple(own)}
        visit.warnings.append(f"You keep the roles that you inherited here: {', '.join(kept)}")


def pin(
    content: Content,
    state: tuple[str, str] | None,
    roles: Mapping[str, set[str]],
    *,
    inherits: bool = False,
) -> None:
    """Give an object these roles, and a state if it has none of its own."""
    added = {
        who: tuple(own.difference(content.local_roles.get(who, ()))) for who, own in roles.items()
    }
    content.pinned = {
        "state": not content.workflow_state,
        "roles": added,
        "inherits": content.inherits_roles,
    }
    content.workflow_state = content.workflow_state or state
    content.local_roles = {who: tuple(sorted(own)) for who, own in roles.items()}
    content.inherits_roles = inherits


def unpin(content: Content) -> None:
    """Undo `pin`, so that the object follows its folder again."""
    if (pinned := content.pinned) is None:
        return
    kept = {
        who: tuple(role for role in own if role not in pinned["roles"].get(who, ()))
        for who, own in content.local_roles.items()
    }
    content.local_roles = {who: own for who, own in kept.items() if own}
    content.inherits_roles = pinned["inherits"]
    content.pinned = None
    if pinned["state"]:
        content.workflow_state = None


def revoke_everywhere(visit: Visit, name: str) -> None:
    """Remove an account's local roles from every object.

    Otherwise whoever next takes a deleted account's name would take its roles too.
    """
    for docid in sparingly(
        visit.catalog.indexes.access.applyAny([name]), visit.transaction.release_memory
    ):
        content = visit.repository.objects[docid]
        content.local_roles = {who: own for who, own in content.local_roles.items() if who != name}


def _holder(visit: Visit, content: Content, name: str, wishes: Mapping[str, bool]) -> str:
    """Return the name under which a user's or a group's local roles are stored."""
    if name == EVERYONE_SIGNED_IN or name in content.local_roles:
        return name
    account = visit.repository.accounts.find(name)
    if account is None and (OWNER in wishes or any(wishes.values())):
        raise Invalid(f"there is no user or group {shown(name)}", "sharing")
    return account.name if account else name
