"""What an export's workflow states mean here."""

from collections.abc import Collection, Iterable, Mapping

from objpub.content.types import DEFAULT_WORKFLOW
from objpub.errors import Invalid, shown
from objpub.security.roles import ANONYMOUS, AUTHENTICATED, MEMBER
from objpub.security.workflow import Workflows

PRIVATE = "private"
PUBLISHED = "published"
# How a rule names the workflow and the state of an object that had neither.
NO_STATE = ("none", "none")
# Our state for each (exported workflow, exported state), as the person importing gave it.
StateMap = Mapping[tuple[str, str], str]

# The workflows that come with Plone in which `published` shows an object to everyone.
_PLONE_WORKFLOWS = frozenset({
    DEFAULT_WORKFLOW, "folder_workflow", "one_state_workflow", "plone_workflow",
})  # fmt: skip
_WIDE_ROLES = frozenset({ANONYMOUS, AUTHENTICATED, MEMBER})


def parse_state_map(rules: Iterable[str]) -> StateMap:
    """Read rules of the form WORKFLOW:STATE=OURS."""
    state_map: dict[tuple[str, str], str] = {}
    for rule in rules:
        exported, _, ours = rule.partition("=")
        workflow, _, state = exported.rpartition(":")
        if not (workflow and state and ours):
            raise Invalid(f"{shown(rule)} is not of the form WORKFLOW:STATE=OURS", "--state")
        if state_map.setdefault((workflow, state), ours) != ours:
            raise Invalid(f"{shown(exported)} is given two meanings", "--state")
    return state_map


def require_applicable(
    state_map: StateMap,
    workflows: Workflows,
    exported_workflows: Collection[str],
    exported_states: Collection[str],
) -> None:
    """Refuse a rule that names what the export or this site does not have."""
    our_states = {state for each in workflows.by_name.values() for state in each.states}
    for (workflow, state), ours in state_map.items():
        checks = [
            (workflow, {*exported_workflows, DEFAULT_WORKFLOW}, "the export's workflows"),
            (state, exported_states, "the export's states"),
            (ours, our_states, "this site's states"),
        ]
        for name, known, what in checks[-1:] if (workflow, state) == NO_STATE else checks:
            if name not in known:
                choices = ", ".join(sorted(known))
                raise Invalid(f"{shown(name)} is not one of {what}: {choices}", "--state")


def meaning(state_map: StateMap, workflow: str, state: str, our_workflow: str) -> str | None:
    """Return our name for an exported state, or None if nothing says what it means."""
    if (workflow, state) in state_map:
        return state_map[workflow, state]
    if workflow in _PLONE_WORKFLOWS or workflow == our_workflow or state == PRIVATE:
        return state
    return None


def private_state(workflows: Workflows, name: str) -> tuple[str, str]:
    """Return a state that only people with a role on the object can view."""
    workflow = workflows.by_name[name]
    for state in (PRIVATE, workflow.initial, *workflow.states):
        if state in workflow.states and not workflow.states[state].viewers & _WIDE_ROLES:
            return name, state
    return DEFAULT_WORKFLOW, PRIVATE
