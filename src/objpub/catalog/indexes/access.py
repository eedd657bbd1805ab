"""Which documents a principal has a permission on: security.policy for all objects at once."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

from pyroaring import BitMap

from objpub.catalog.indexes.base import Index
from objpub.catalog.indexes.docsets import union
from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.catalog.indexes.pages import KeyStore
from objpub.catalog.indexes.path import PathIndex
from objpub.security.policy import Standing
from objpub.security.roles import ADD, EDIT, REVIEW, VIEW, Principal
from objpub.security.workflow import Workflows

# (user or group, role)
Grants = tuple[tuple[str, str], ...]
# (workflow, state), or empty
StateKey = tuple[str, ...]
# What an object says for itself: its state, its local roles, and whether it inherits others.
Rule = tuple[StateKey, Grants, bool]
# What holds for it once its folders are counted in, as the values of two keyword indexes.
Effect = tuple[tuple[StateKey], Grants]

# Whoever has one of these on an object is shown it before it takes effect and after it expires.
HANDLING = (EDIT, ADD, REVIEW)


class AccessIndex(Index):
    """The index of who may do what.

    It keeps each document's own rule, so that a change spreads down without loading content.
    """

    def __init__(self, discriminator: str, keys: KeyStore, paths: PathIndex) -> None:
        self._paths = paths
        super().__init__(discriminator, keys)

    def clear(self) -> None:
        super().clear()
        self._states = KeywordIndex("state", self._keys)
        self._grants = KeywordIndex("grants", self._keys)

    def set_value(self, docid: int, value: Rule | None) -> None:
        """Store a document's rule, and derive its grants and those below it.

        This is needed even for an unchanged rule, as the document may have moved.
        """
        self._keys.swap(docid, self._slot, value and _shared(value))
        if value is None:
            self._states.set_value(docid, None)
            self._grants.set_value(docid, None)
            return
        before = self.effect(docid)
        if self._derive(docid) != before and self._paths.descendants(docid):
            for layer in self._paths.layers(docid)[1:]:
                for below in layer:
                    self._derive(below)

    def add_children(self, parent: int, rules: Mapping[int, Rule]) -> None:
        """Index new documents of one folder together."""
        inherited = self.effect(parent)
        self._keys.swap_all({docid: _shared(rule) for docid, rule in rules.items()}, self._slot)
        effects = {docid: _combined(inherited, rule) for docid, rule in rules.items()}
        self._states.set_values({docid: effect[0] for docid, effect in effects.items()})
        self._grants.set_values({docid: effect[1] for docid, effect in effects.items()})

    def would_change(self, docid: int, parent: int, rule: Rule) -> bool:
        return _combined(self.effect(parent), rule) != self.effect(docid)

    def state_of(self, docid: int) -> StateKey:
        return self.value_of(docid)[0]

    def permitted(self, workflows: Workflows, principal: Principal, permission: str) -> BitMap:
        held = [pair for name in principal.ids for pair in self._grants_to(name)]
        parts = []
        for state, docs in self._states.items():
            allowed = workflows.state(state).roles_with(permission)
            if allowed & principal.roles:
                parts.append(docs)
            else:
                parts += [docs & granted for role, granted in held if role in allowed]
        return union(parts)

    def postings(self) -> dict[Any, BitMap]:
        parts = (self._states, self._grants)
        return {(each.discriminator, key): docs for each in parts for key, docs in each.items()}

    def applyAny(self, values: Iterable[str]) -> BitMap:
        """Return the documents whose own local roles name one of these users or groups."""
        names = set(values)
        reached = union(docs for name in names for _, docs in self._grants_to(name))
        return BitMap(d for d in reached if any(name in names for name, _ in self.value_of(d)[1]))

    def _grants_to(self, name: str) -> list[tuple[str, BitMap]]:
        return [(role, docs) for (_, role), docs in self._grants.items((name,), (name + "\0",))]

    def effect(self, docid: int) -> Effect:
        """Return the state and the grants that apply to a document, with all that it inherits."""
        return self._states.value_of(docid) or ((),), self._grants.value_of(docid)

    def _derive(self, docid: int) -> Effect:
        effect = _combined(self.effect(self._paths.value_of(docid)), self.value_of(docid))
        self._states.set_value(docid, effect[0])
        self._grants.set_value(docid, effect[1])
        return effect


@lru_cache(4096)
def standing_with(effect: Effect) -> Standing:
    """Turn a stored effect into what security.policy evaluates."""
    (state,), grants = effect
    roles: dict[str, list[str]] = {}
    for name, role in grants or ():
        roles.setdefault(name, []).append(role)
    return Standing((state[0], state[1]) if state else None, roles, inherits_roles=False)


def listable(permitted: Callable[[str], BitMap], inactive: BitMap) -> BitMap:
    """Return the documents that may be viewed, less the inactive ones that others handle."""
    docs = permitted(VIEW)
    hidden = inactive & docs
    for permission in HANDLING:
        if not hidden:
            return docs
        hidden = hidden - permitted(permission)
    return docs - hidden


# Besides time, the caches save space: a pickle holds one copy of an object that recurs in it.
@lru_cache(4096)
def _combined(inherited: Effect, rule: Rule) -> Effect:
    (parent_state, parent_grants) = inherited
    (state, grants, inherits) = rule
    reaching = parent_grants if inherits and parent_grants else ()
    return (state,) if state else parent_state, tuple(sorted({*grants, *reaching}))


@lru_cache(4096)
def _shared(rule: Rule) -> Rule:
    return rule
