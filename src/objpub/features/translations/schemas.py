"""The schemas of language roots and of their folders for assets."""

from objpub.content.schemas import IBlocks, IFolder
from objpub.services.content.navigation import INavigationRoot

LANGUAGE_ROOT = "LRF"
ASSETS_FOLDER = "LIF"


class ILanguageRoot(IBlocks, IFolder, INavigationRoot):
    """The folder, and the home page, of all that is in one language."""


class IAssetsFolder(IFolder):
    """A folder for what has no language, such as pictures that all translations show."""
