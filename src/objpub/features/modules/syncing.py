"""Modules as JSON files, one for each, so that schemas can live in version control."""

import hashlib
import json
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from objpub.errors import Invalid, ObjpubError, shown
from objpub.features.modules import saving
from objpub.features.modules.content_types import module_model, modules_of
from objpub.features.modules.definitions import Raw, Reader
from objpub.features.modules.model import Module, ModuleField
from objpub.features.modules.options import FIELD_OPTIONS, MODULE_OPTIONS
from objpub.features.modules.tables.registry import Tables
from objpub.parsing.encodings import decode
from objpub.parsing.jsontext import parse_json
from objpub.parsing.scalars import to_list, to_mapping
from objpub.runtime.visit import Visit
from objpub.services.accounts import principals

_MODULE_KEYS = [*MODULE_OPTIONS, "table_name", "type", "category"]
_FIELD_KEYS = [
    *FIELD_OPTIONS,
    "type",
    "column_name",
    "relation_name",
    "virtual_name",
    "related_module",
]
_BLANK_MODULE = Module(id=0, table_name="", name="")
_BLANK_FIELD = ModuleField(id=0, type=0, key="", attribute="", name="")


def write_files(visit: Visit, folder: Path) -> list[Path]:
    """Write a file for each module. It has no ids or dates, which differ from site to site."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for table, module in modules_of(visit).items():
        definition = definition_of(visit, module)
        paths.append(folder / f"{table}.json")
        paths[-1].write_text(json.dumps(definition, indent=2, ensure_ascii=False) + "\n", "utf-8")
    return paths


def definition_of(visit: Visit, module: Module) -> dict[str, Any]:
    head = {"table_name": module.table_name, "type": module.type, "category": module.category}
    return {
        "module": _given(head) | _changed(module, _BLANK_MODULE, MODULE_OPTIONS),
        "fields": [_field_json(visit, each) for each in module.fields],
    }


def load_files(visit: Visit, folder: Path, *, revert: bool, only: str | None = None) -> list[str]:
    """Load the files that have changed, or with `revert` all, and return their tables.

    A module without a file is left alone.
    """
    principals.require_manager(visit, "load modules")
    if only:
        saving.stored_module(visit, only, "update")
    paths = [each for each in sorted(folder.glob("*.json")) if only in (None, each.stem)]
    if not folder.is_dir() or (only and not paths):
        missing = (
            f"the file {only}.json"
            if folder.is_dir()
            else "the folder objpub.photon.modules_folder"
        )
        raise Invalid(f"There is nothing to load: {missing} does not exist")
    stored = visit.repository.modules
    digests = {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}
    due = [path for path in paths if revert or stored.synced.get(path.stem) != digests[path]]
    coming = frozenset(path.stem for path in due)
    saving.save_all(visit, [_read(visit, path, coming) for path in due])
    stored.synced = stored.synced | {path.stem: digests[path] for path in due}
    return sorted(coming)


def read_definition(visit: Visit, table: str, raw: Raw, coming: frozenset[str]) -> Module:
    """Read a file's definition into a Module.

    `coming` are the tables that are defined along with this one.
    """
    old = modules_of(visit).get(table)
    head = _with_defaults(to_mapping(raw.get("module")), _BLANK_MODULE, MODULE_OPTIONS)
    if head.setdefault("table_name", table) != table:
        raise ValueError("must be named after its table_name")
    fields = [_matched(visit, old, to_mapping(each)) for each in to_list(raw.get("fields"))]
    return Reader(Tables(visit), coming).read(
        {"module": {"category": None, **head}, "fields": fields}, old
    )


def _read(visit: Visit, path: Path, coming: frozenset[str]) -> Module:
    try:
        raw = to_mapping(parse_json(decode(path.read_bytes())))
        _refuse_misspelt(to_mapping(raw.get("module")), _MODULE_KEYS)
        for field in to_list(raw.get("fields")):
            _refuse_misspelt(to_mapping(field), _FIELD_KEYS)
        return read_definition(visit, path.stem, raw, coming)
    except (ValueError, ObjpubError) as error:
        raise Invalid(str(error), path.name) from None


def _refuse_misspelt(raw: Raw, known: list[str]) -> None:
    """Refuse a key that is nearly a known one.

    Other unknown keys pass, as a definition from Photon has many.
    """
    for key in raw.keys() - known:
        for guess in get_close_matches(key, known, 1, 0.85):
            raise ValueError(f"has the key {shown(key)}; did you mean {guess}?")


def _matched(visit: Visit, old: Module | None, raw: Raw) -> Raw:
    """Match a file's field with the stored one of the same name.

    A field that keeps its name keeps its values, so it cannot change its type in one step.
    """
    field = _with_defaults(raw, _BLANK_FIELD, FIELD_OPTIONS)
    key = raw.get("virtual_name") or raw.get("relation_name") or raw.get("column_name")
    known = old.by_key.get(str(key)) if old else None
    if known is None:
        return field | {"id": None}
    same = _field_json(visit, known)
    if (
        raw.get("type") not in (known.type, same["type"])
        or raw.get("kind") != known.kind
        or raw.get("related_module", known.related_module) != known.related_module
    ):
        raise ValueError(
            f"changes the type of {key}, which would drop its values; give it a new name"
        )
    return field | {"id": known.id, "type": known.type}


def _field_json(visit: Visit, field: ModuleField) -> dict[str, Any]:
    kind = module_model(visit).field_types.get(field.type)
    key = (
        "virtual_name"
        if field.virtual
        else "relation_name"
        if field.related_module
        else "column_name"
    )
    head = {
        key: field.key,
        "type": kind.type if kind else field.type,
        "related_module": field.related_module,
    }
    return _given(head) | _changed(field, _BLANK_FIELD, FIELD_OPTIONS)


def _given(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _changed(definition: Any, blank: Any, keys: Mapping[str, Any]) -> dict[str, Any]:
    changed = {key: v for key in keys if (v := getattr(definition, key)) != getattr(blank, key)}
    return {key: list(v) if isinstance(v, tuple) else v for key, v in changed.items()}


def _with_defaults(raw: Raw, blank: Any, keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: getattr(blank, key) for key in keys} | dict(raw)
