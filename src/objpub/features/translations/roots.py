"""Making a root for each of the site's languages."""

from objpub.content import tree
from objpub.content.objects import Content
from objpub.errors import Conflict, with_article
from objpub.features.translations import groups, languages
from objpub.features.translations.schemas import (
    ASSETS_FOLDER,
    LANGUAGE_ROOT,
    IAssetsFolder,
    ILanguageRoot,
)
from objpub.parsing.languages import language_name
from objpub.runtime.visit import Visit
from objpub.services.content import editing, workflow

_ASSETS = "assets"


def is_multilingual(visit: Visit) -> bool:
    return len(visit.preferences["available_languages"]) > 1


def ensure_roots(visit: Visit) -> None:
    """Give each of the site's languages a root and a folder for assets, and link them."""
    for name, schema in ((LANGUAGE_ROOT, ILanguageRoot), (ASSETS_FOLDER, IAssetsFolder)):
        if not visit.types[name].schema.isOrExtends(schema):
            raise Conflict(
                f"Several languages need objpub's type {name}, and an add-on has a type of that "
                "name; rename that first"
            )
    default = visit.preferences["default_language"]
    roots = existing(visit)
    for language in visit.preferences.languages:
        if language not in roots:
            roots[language] = _make_root(visit, language)
    groups.store_group(visit, list(roots.values()), roots[default])
    assets = [_by_language(visit, ASSETS_FOLDER, root).get(key) for key, root in roots.items()]
    groups.store_group(visit, [each for each in assets if each], None)


def existing(visit: Visit) -> dict[str, Content]:
    """Return the language roots by their languages."""
    return _by_language(visit, LANGUAGE_ROOT, visit.site)


def _by_language(visit: Visit, portal_type: str, folder: Content) -> dict[str, Content]:
    indexes = visit.catalog.indexes
    found = indexes["portal_type"].applyAny([portal_type]) & indexes.paths.children(folder.docid)
    return {groups.language_of(visit, each): visit.repository.objects[each] for each in found}


def _make_root(visit: Visit, language: str) -> Content:
    if language in visit.site:
        root = _convert(visit, visit.site[language], language)
    else:
        root = _add(visit, visit.site, LANGUAGE_ROOT, language, language_name(language), language)
    if _ASSETS not in root:
        _add(visit, root, ASSETS_FOLDER, _ASSETS, "Assets", language)
    return root


def _add(
    visit: Visit, parent: Content, portal_type: str, name: str, title: str, language: str
) -> Content:
    content = editing.new_object(visit, parent, visit.types[portal_type], name)
    content.title = title
    content.language = language
    content.exclude_from_nav = True
    content.creators = [content.created_by] if content.created_by else []
    editing.add(visit, parent, content)
    workflow.publish_or_submit(visit, content)
    return content


def _convert(visit: Visit, folder: Content, language: str) -> Content:
    """Turn the folder that has a language's name into its root. It keeps its state and values."""
    path = tree.path_of(folder)
    if folder.portal_type != "Folder":
        raise Conflict(
            f"The root of the language {language} needs the address {path}, where there is "
            f"{with_article(folder.portal_type)}; rename that first"
        )
    folder.portal_type = LANGUAGE_ROOT
    folder.language = language
    editing.touch(visit, folder)
    languages.take_language_of_place(visit, folder)
    visit.warnings.append(f"{path} is now a language root, and all that it holds is in {language}")
    return folder
