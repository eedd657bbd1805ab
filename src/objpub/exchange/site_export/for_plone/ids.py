"""The ids that Plone refuses, and free ones to use instead."""

import re
from collections.abc import Container

from anyascii import anyascii

from objpub.exchange.site_export.for_plone.plone_types import (
    CLASSIC_PAGE_FIELDS,
    COMMON_FIELDS,
    PAGES,
    PLONE_FIELDS,
)

# A child cannot have the name of an attribute of its container. These are Zope's and Plone's.
_ATTRIBUTES = frozenset(
    """
    COPY Contributors CreationDate Creator DELETE Date Description EffectiveDate ExpirationDate
    Format HEAD Identifier LOCK Language MKCOL MKCOL_handler MOVE ModificationDate OPTIONS PROPFIND
    PROPPATCH PUT PUT_factory Publisher REQUEST Rights SearchableText Subject TRACE Title Type UID
    UNLOCK ZopeFind ZopeFindAndApply absolute_url absolute_url_path access_debug_info aclAChecked
    aclEChecked aclPChecked acquiredRolesAreUsedBy addCreator addDTMLDocument addDTMLMethod aliases
    all_meta_types allowedContentTypes changeOwnership checkIdAvailable cmf_uid compute_size
    content_type created creation_date decodeFolderFilter defaultView default_page default_view edit
    effective_date encodeFolderFilter expiration_date failIfLocked filtered_manage_options
    filtered_meta_types format generateId get get_local_roles get_local_roles_for_userid get_size
    get_valid_userids has_key has_local_roles has_order_support icon id indexObject invokeFactory
    items iterkeys keys last_modified layout list_imports location_id manage meta_type meta_types
    modification_date modified notifyModified notifyWorkflowCreated opaqueIds opaqueItems
    opaqueValues orderObjects owner_info permissionMappingPossibleValues permission_settings
    permissionsOfRole portal_type possible_permissions propdict propertysheets
    raise_standardErrorMessage reindexObject reindexObjectSecurity restrictedTraverse
    rolesOfPermission selectedRoles smallRolesWidget subject superValues suppl_views
    tabs_path_default tabs_path_info tabs_path_length this title_and_id title_or_id unindexObject
    unrestrictedTraverse userCanTakeOwnership userdefined_roles users_with_local_role validClipData
    validRoles valid_property_id valid_roles validate_roles values version_id virtual_url_path
    workflow_history zmi_icon zmi_show_add_dialog zope_copyright
    """.split()  # noqa: SIM905
)
# Plone finds its tools from anywhere in the site, so none of these names is free at any depth.
_TOOLS = frozenset(
    """
    HTTPCache MailHost RAMCache ResourceRegistryCache acl_users caching_policy_manager
    content_type_registry error_log mimetypes_registry plone_utils portal_actions portal_archivist
    portal_catalog portal_controlpanel portal_diff portal_groupdata portal_groups
    portal_historiesstorage portal_historyidhandler portal_memberdata portal_membership
    portal_migration portal_modifier portal_password_reset portal_purgepolicy
    portal_referencefactories portal_registration portal_registry portal_repository
    portal_resources portal_setup portal_skins portal_transforms portal_types portal_uidannotation
    portal_uidgenerator portal_uidhandler portal_url portal_view_customizations portal_workflow
    translation_service
    """.split()  # noqa: SIM905
)
# The catalog would take a child for its container's value of that index or column.
_INDEXED = frozenset(
    """
    TranslationGroup allowedRolesAndUsers author_name block_types commentators effectiveRange end
    head_title image_field image_scales in_reply_to in_response_to is_default_page is_folderish
    last_comment_date location mime_type nav_title object_provides review_state sortable_title
    start sync_uid total_comments
    """.split()  # noqa: SIM905
)
_OF_THE_SITE = frozenset({
    "changeSkin", "clearCurrentSkin", "folderlistingFolderContents", "management_page_charset",
    "setupCurrentSkin", "view",
})  # fmt: skip
# The families of methods, such as getId, manage_main and objectIds.
_METHOD = re.compile(
    r"(?:(?:can|content|get|has|is|list|manage|move|object|property|set|tp)[A-Z][A-Za-z]+"
    r"|(?:ac|cb|dav|http|manage|wl|Z[A-Z][a-z]+)_\w+)"
)
_REFUSED = re.compile(r"^(?:[_@+]|aq_)+|[<>&]|__+$")
_NOT_PLAIN = re.compile(r"[^ -~]|[/\\]")
_LONGEST_STEM = 200


def is_allowed(name: str, container_type: str) -> bool:
    """Return whether Plone takes an id in that type of container."""
    return name.isascii() and not _REFUSED.search(name) and not _is_reserved(name, container_type)


def free_id(name: str, container_type: str, taken: Container[str]) -> str:
    """Return an id like `name` that Plone takes, and that is not taken."""
    stem = (
        _REFUSED.sub("-", _NOT_PLAIN.sub("-", anyascii(name))).strip("- .")[:_LONGEST_STEM]
        or "item"
    )
    stem = f"item-{stem}" if _REFUSED.search(stem) else stem
    candidate = stem
    number = 0
    while candidate in taken or _is_reserved(candidate, container_type):
        number += 1
        candidate = f"{stem}-{number}"
    return candidate


def _is_reserved(name: str, container_type: str) -> bool:
    if container_type == "Plone Site" and name in _OF_THE_SITE:
        return True
    fields = PLONE_FIELDS.get(container_type, COMMON_FIELDS)
    if container_type in PAGES:
        # Only Volto's pages hold children.
        fields -= CLASSIC_PAGE_FIELDS
    lists = (_ATTRIBUTES, _TOOLS, _INDEXED, fields)
    return any(name in each for each in lists) or bool(_METHOD.fullmatch(name))
