"""The routes for modules, their types and their upkeep."""

from dataclasses import asdict
from typing import Any

from objpub.content.jsonvalues import to_json
from objpub.features.modules import saving, syncing
from objpub.features.modules.content_types import module_model
from objpub.features.modules.model import MODULE_TYPES, Module, ModuleField
from objpub.features.modules.options import FIELD_SETTINGS, TYPE_SETTINGS
from objpub.features.modules.tables.base import Table
from objpub.publishing.bodies import nested_body
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.photon import openapi, reporting
from objpub.routes.photon.deserializers import FAMILY, tables
from objpub.routes.photon.errors import Refusal
from objpub.routes.photon.replies import Reply
from objpub.routes.photon.serializers import Json, permission_control
from objpub.runtime.visit import Visit
from objpub.services.accounts import principals

_MODULE = "/modules/<string:table_name>"
_UPKEEP: Any = {"methods": ["GET", "POST"], "always_writes": True}

_NOT_IN_A_HEAD = frozenset({"fields", "portal_type", "is_extension", *TYPE_SETTINGS})


@route("/", "photon.index", openapi=openapi.OPEN)
def index(context: Any, request: Request) -> Reply:
    """Point to where a client starts."""
    base = request.visit.links.of_family(FAMILY)
    return Reply("PHOTON_API", {"modules": f"{base}/modules", "openapi": f"{base}/openapi.json"})


@route("/module_types", "photon.module_types")
def module_types(context: Any, request: Request) -> Reply:
    """List the types of module."""
    listed = [
        {"id": number, "type": name, "title": name.replace("_", " ").title()}
        for number, name in enumerate(MODULE_TYPES, 1)
    ]
    return Reply("GET_ALL_MODULE_TYPES_SUCCESS", {"module_types": listed})


@route("/field_types", "photon.field_types")
def field_types(context: Any, request: Request) -> Reply:
    """List the types of field."""
    keys = ("id", "type", "title", "laravel_type", "is_system")
    known = module_model(request.visit).field_types
    listed = [{key: getattr(each, key) for key in keys} for each in known.values()]
    return Reply("GET_ALL_FIELD_TYPES_SUCCESS", {"field_types": listed})


@route("/modules", "photon.modules")
def list_modules(context: Any, request: Request) -> Reply:
    """List the modules, without their fields."""
    registry = tables(request.visit)
    listed = [_head_json(registry.named(name)) for name in registry.names()]
    return Reply("GET_ALL_MODULES_SUCCESS", {"modules": listed})


@route(_MODULE, "photon.module")
def get_module(context: Any, request: Request, table_name: str) -> Reply:
    """Fetch a module with its fields."""
    return Reply("GET_MODULE_INFORMATION_SUCCESS", _module_json(request.visit, table_name))


@route("/modules", "photon.modules", ["POST"], openapi=openapi.DEFINITION)
def create_module(context: Any, request: Request) -> Reply:
    """Create a module."""
    module = saving.save(request.visit, nested_body(request))
    body = _module_json(request.visit, module.table_name)
    if reporting.is_dry_run(request):
        raise reporting.module_report("MODULE_CREATION_REPORT_SUCCESS", None, body["module"])
    return Reply("MODULE_CREATION_SUCCESS", body)


@route(_MODULE, "photon.module", ["PUT", "POST"], openapi=openapi.DEFINITION)
def update_module(context: Any, request: Request, table_name: str) -> Reply:
    """Change a module. A field whose id is left out of `fields` is removed, with its values."""
    principals.require_manager(request.visit, "change modules")
    old = _module_json(request.visit, table_name)["module"]
    saving.save(request.visit, nested_body(request), table_name)
    body = _module_json(request.visit, table_name)
    if reporting.is_dry_run(request):
        raise reporting.module_report("MODULE_UPDATE_REPORT_SUCCESS", old, body["module"])
    return Reply("MODULE_UPDATE_SUCCESS", body)


@route(_MODULE, "photon.module", ["DELETE"], openapi=openapi.DRY_RUN)
def delete_module(context: Any, request: Request, table_name: str) -> Reply:
    """Delete a module and its entries."""
    body = _module_json(request.visit, table_name)
    saving.delete(request.visit, table_name)
    if reporting.is_dry_run(request):
        raise reporting.module_report("MODULE_DELETION_REPORT_SUCCESS", body["module"], None)
    return Reply("MODULE_DELETION_SUCCESS", body)


@route("/photon/<any(hard_reset, soft_reset):kind>", "photon.reset", **_UPKEEP)
def reset(context: Any, request: Request, kind: str) -> Reply:
    """Remove every stored module, with its entries."""
    saving.reset(request.visit)
    return Reply(f"PHOTON_{kind.upper()}_SUCCESS")


@route("/photon/rebuild_model/<string:table_name>", "photon.rebuild_model", **_UPKEEP)
def rebuild_model(context: Any, request: Request, table_name: str) -> Reply:
    """Build a module's indexes anew."""
    saving.rebuild(request.visit, table_name)
    return Reply("PHOTON_REBUILD_MODULE_MODEL_SUCCESS")


@route("/photon/rebuild_extender/<string:table_name>", "photon.rebuild_extender", **_UPKEEP)
def rebuild_extender(context: Any, request: Request, table_name: str) -> Reply:
    """Always 501, as it would generate PHP."""
    principals.require_manager(request.visit, "rebuild modules")
    tables(request.visit).named(table_name)
    reason = "An extender is a PHP class, which objpub does not run. Register an IModuleExtension."
    raise Refusal(501, Reply("NOT_IMPLEMENTED", {"message": reason}))


@route("/photon/sync", "photon.sync", **_UPKEEP)
def sync(context: Any, request: Request) -> Reply:
    """Load the module files that have changed since they were last loaded."""
    visit = request.visit
    syncing.load_files(visit, visit.app.settings.photon.modules_folder, revert=False)
    return Reply("PHOTON_SYNC_SUCCESS")


@route(
    ["/photon/revert_to_sync", "/photon/revert_to_sync/<string:table_name>"],
    "photon.revert",
    **_UPKEEP,
)
def revert_to_sync(context: Any, request: Request, table_name: str | None = None) -> Reply:
    """Load all module files or one, undoing what was changed here since."""
    visit = request.visit
    syncing.load_files(
        visit, visit.app.settings.photon.modules_folder, revert=True, only=table_name
    )
    return Reply("PHOTON_REVERT_TO_SYNC_SUCCESS")


def _module_json(visit: Visit, table_name: str) -> Json:
    table = tables(visit).named(table_name)
    fields = [_field_json(table, each, order) for order, each in enumerate(table.module.fields)]
    return {"module": _head_json(table) | {"fields": fields}}


def _head_json(table: Table) -> Json:
    module: Module = table.module
    data = {key: value for key, value in asdict(module).items() if key not in _NOT_IN_A_HEAD}
    category = module.category and table.tables.named(module.category).module.id
    return to_json(data) | {
        "category": category,
        "permission_control": permission_control(table, None),
    }


def _field_json(table: Table, field: ModuleField, order: int) -> Json:
    data = {key: value for key, value in asdict(field).items() if key not in FIELD_SETTINGS}
    related = table.related(field)
    del data["key"]
    return to_json(data) | {
        "module_id": table.module.id,
        "order": order,
        "unique_name": field.key,
        "related_module": related and related.module.id,
        "relation_name": field.key if related else None,
        "column_name": None if related or field.virtual else field.key,
        "virtual_name": field.key if field.virtual else None,
    }
