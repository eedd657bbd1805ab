"""The schemas of the built-in types, to register adapters for and to extend."""

from objpub.content.schemas import (
    IBlocks,
    ICollection,
    IDocument,
    IEvent,
    IFile,
    IFolder,
    IImage,
    ILink,
    IMetadata,
    INewsItem,
)
from objpub.features.cards.schemas import ICard
from objpub.features.forums.schemas import IForum, IMessage, ITopic
from objpub.features.galleries.schemas import IGallery
from objpub.features.packages.schemas import IPackage, IPackageGroup

__all__ = [
    "IBlocks",
    "ICard",
    "ICollection",
    "IDocument",
    "IEvent",
    "IFile",
    "IFolder",
    "IForum",
    "IGallery",
    "IImage",
    "ILink",
    "IMessage",
    "IMetadata",
    "INewsItem",
    "IPackage",
    "IPackageGroup",
    "ITopic",
]
