"""Navigation roots, and the way from one down to an object. All is read from brains."""

from zope.interface import Interface

from objpub.catalog.brains import Brain
from objpub.runtime.visit import Visit
from objpub.security.roles import VIEW


class INavigationRoot(Interface):
    """A marker for a type whose objects start a navigation and breadcrumbs of their own."""


def lineage(brain: Brain) -> list[Brain]:
    """Return an object and its ancestors, up to the site, whether or not they may be viewed."""
    found = [brain]
    while parent := found[-1].parent_brain:
        found.append(parent)
    return found


def is_navigation_root(brain: Brain) -> bool:
    return brain.parent_brain is None or brain.type_info.provides.isOrExtends(INavigationRoot)


def navigation_root(visit: Visit, brain: Brain) -> Brain:
    """Return the nearest navigation root that the user may view: the object, or one above it.

    The site is the last resort.
    """
    while parent := brain.parent_brain:
        if is_navigation_root(brain) and visit.security.can(VIEW, brain):
            break
        brain = parent
    return brain


def trail(visit: Visit, brain: Brain) -> list[Brain]:
    """Return the objects from below the navigation root down to this one, less the hidden ones."""
    root = navigation_root(visit, brain)
    viewable = visit.security.permitted(VIEW)
    below_root = [each for each in lineage(brain) if len(each.path) > len(root.path)]
    return [each for each in reversed(below_root) if each.docid in viewable]
