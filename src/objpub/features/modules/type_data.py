"""The export and import of the types that are made or extended in their settings."""

import re
from dataclasses import replace
from typing import Any, ClassVar

from objpub.content.types import RESERVED_FIELDS
from objpub.errors import shown
from objpub.features.modules import defining
from objpub.features.modules.model import Module, ModuleField
from objpub.features.modules.options import FIELD_OPTIONS, TYPE_SETTINGS
from objpub.parsing.shapes import require_shape
from objpub.services.site.feature_data import FeatureData, Ids, Record

_FIELD = {"key": str, "attribute": re.compile("[A-Za-z][A-Za-z0-9_]*"), "kind": str}
_TYPE = {"portal_type": str, "name": str, "is_extension": bool, "fields": [_FIELD]}


class TypeData(FeatureData):
    """The handler of the definitions that have a `portal_type`."""

    site_shape: ClassVar[Record] = {"types": [_TYPE]}
    # Before Photon's modules, whose fields may point at these types.
    order = -1

    def export_site(self) -> Record:
        stored = self.visit.repository.modules.types.values()
        return {"types": [_exported(Module.from_stored(each)) for each in stored]}

    def import_before_content(self, records: Record, ids: Ids) -> None:
        visit = self.visit
        for record in records["types"]:
            name = record["portal_type"]
            if name in visit.types:
                module = defining.definition_of(visit, name)
            else:
                module = defining.new_definition(visit, name)
            settings = {key: record[key] for key in ("name", *TYPE_SETTINGS) if key in record}
            if module.is_extension:
                # Here its ZCML decides these.
                settings |= {"folderish": module.folderish, "workflow": module.workflow}
            require_shape(record.get("imported", {}), {str: ([str], None)}, "imported")
            settings["imported"] = module.imported | record.get("imported", {})
            fields = _imported_fields(module, record["fields"])
            defining.save(visit, replace(module, fields=fields, **settings))


def _exported(module: Module) -> Record:
    blank = ModuleField(id=0, type=0, key="", attribute="", name="")
    fields = [
        {
            key: _listed(getattr(each, key))
            for key in ("key", "attribute", *FIELD_OPTIONS)
            if getattr(each, key) != getattr(blank, key)
        }
        for each in module.fields
    ]
    head = {key: _listed(getattr(module, key)) for key in (*_TYPE, *TYPE_SETTINGS)}
    return head | {"fields": fields, "imported": module.imported}


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _imported_fields(module: Module, records: list[Record]) -> tuple[ModuleField, ...]:
    """Return the export's fields, and then those that only this site has."""
    fields = []
    for record in records:
        key = record["key"]
        known = module.by_key.get(key)
        if known and (known.kind, known.attribute) != (record["kind"], record["attribute"]):
            raise ValueError(f"would change the kind of {module.type_name}'s field {shown(key)}")
        if record["attribute"] in RESERVED_FIELDS:
            raise ValueError(f"gives the field {shown(key)} a reserved attribute")
        options = {name: record[name] for name in ("attribute", *FIELD_OPTIONS) if name in record}
        fields.append(replace(known or defining.new_field(key, record["kind"]), **options))
    sent = {each.key for each in fields}
    return (*fields, *(each for each in module.fields if each.key not in sent))
