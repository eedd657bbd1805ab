"""The files that list every object: content/__metadata__.json, relations.json, portlets.json."""

from contextlib import ExitStack, closing
from typing import Any

from objpub.adapters.default_page import default_page_name
from objpub.content.objects import Content
from objpub.exchange.site_export.for_plone.objects import PloneObject
from objpub.exchange.site_export.target import Spool, Target
from objpub.exchange.site_import import leftovers
from objpub.exchange.site_import.plan import RELATIONS
from objpub.exchange.site_import.source import METADATA

# Plone refuses a key that it does not know in this file.
_METADATA_PARTS = {
    "_data_files_": b"[]",
    "_blob_files_": b"[]",
    leftovers.CONSTRAINTS: b"{}",
    "default_page": b"{}",
    "local_roles": b"{}",
    "local_permissions": b"{}",
    "ordering": b"{}",
}


class Listing:
    """The entries of those files, which grow on disk until `write`."""

    def __init__(self, stack: ExitStack) -> None:
        self._parts = {
            key: stack.enter_context(closing(Spool(brackets)))
            for key, brackets in _METADATA_PARTS.items()
        }
        self._relations = stack.enter_context(closing(Spool(b"[]")))
        self._portlets = stack.enter_context(closing(Spool(b"[]")))

    def add_blob(self, file: str) -> None:
        self._parts["_blob_files_"].add(file)

    def add_relation(self, relation: dict[str, Any]) -> None:
        self._relations.add(relation)

    def add_object(self, file: str, plone_object: PloneObject, content: Content, rank: int) -> None:
        """List an object of the site."""
        uid = self._add(file, plone_object)
        if content.__parent__:
            self._parts["ordering"].add(uid, rank)
        grants = {who: roles for who, roles in content.local_roles.items() if roles}
        blocked = {} if content.inherits_roles else {"block": 1}
        self._parts["local_roles"].add(uid, {"local_roles": grants, **blocked})
        if shared := plone_object.shared_uid:
            self._parts["local_roles"].add(shared, {"local_roles": grants, **blocked})
            self._parts["local_permissions"].add(shared, plone_object.permissions)
        if (name := default_page_name(content)) in content:
            entry = {"default_page": name, "default_page_uuid": content[name].uid}
            self._parts["default_page"].add(uid, entry)
        elif page := plone_object.default_page:
            # Plone goes by the uid. Our own import goes by the name, and must not see this page.
            self._parts["default_page"].add(uid, {"default_page_uuid": page.record["UID"]})
        kept = leftovers.of(content)
        if constraints := kept.get(leftovers.CONSTRAINTS):
            self._parts[leftovers.CONSTRAINTS].add(uid, constraints)
        if portlets := kept.get(leftovers.PORTLETS):
            self._portlets.add({"@id": plone_object.record["@id"], "UID": uid, **portlets})

    def add_plone_only(self, file: str, plone_object: PloneObject) -> None:
        """List an object that only Plone gets."""
        # Plone indexes who may view an object only after it has read that object's roles.
        self._parts["local_roles"].add(self._add(file, plone_object), {"local_roles": {}})

    def write(self, target: Target) -> None:
        with target.open(METADATA) as stream:
            stream.write(b'{\n"__version__": "1.0.0",\n"relations": []')
            for key, spool in self._parts.items():
                # Plone's importer reads constraints here, though its exporter never writes the key.
                if key == leftovers.CONSTRAINTS and spool.is_empty:
                    continue
                stream.write(f',\n"{key}": '.encode())
                spool.copy_to(stream)
            stream.write(b"\n}\n")
        with target.open(RELATIONS) as stream:
            self._relations.copy_to(stream)
        if not self._portlets.is_empty:
            with target.open(leftovers.PORTLET_FILE) as stream:
                self._portlets.copy_to(stream)

    def _add(self, file: str, plone_object: PloneObject) -> str:
        uid = plone_object.record["UID"]
        self._parts["_data_files_"].add(file)
        if plone_object.permissions:
            self._parts["local_permissions"].add(uid, plone_object.permissions)
        for name, target in plone_object.relations:
            self.add_relation({"from_attribute": name, "from_uuid": uid, "to_uuid": target})
        return str(uid)
