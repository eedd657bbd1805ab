"""The settings of single protocol families."""

from dataclasses import dataclass
from pathlib import Path

from objpub.settings import readers
from objpub.settings.readers import MEBIBYTE, setting


@dataclass(frozen=True)
class RestapiSettings:
    """The settings of the plone.restapi family."""

    plain_urls: bool = setting(False, readers.switch)
    upload_space: int = setting(8192 * MEBIBYTE, readers.size)
    upload_seconds: int = setting(3600, readers.count)


@dataclass(frozen=True)
class BeditaSettings:
    """The settings of the BEdita family."""

    base_url: str = setting("", readers.url_path)
    token_seconds: int = setting(600, readers.count)
    writable_types: tuple[str, ...] = setting((), readers.words)
    remove_fields: tuple[str, ...] = setting((), readers.words)
    keep_fields: tuple[str, ...] = setting((), readers.words)
    page_size: int = setting(20, readers.count)
    max_page_size: int = setting(100, readers.count)
    blacklist: tuple[str, ...] = setting((), readers.words)
    type_endpoints: tuple[str, ...] = setting((), readers.words)
    allowed_params: dict[str, tuple[str, ...]] = setting({}, readers.named_lists)
    media_types: dict[str, tuple[str, ...]] = setting({}, readers.named_lists)
    max_file_bytes: int = setting(50 * MEBIBYTE, readers.size)
    quota_bytes: int = setting(500 * MEBIBYTE, readers.size)
    max_files: int = setting(500, readers.count)
    upload_token_seconds: int = setting(3600, readers.count)


@dataclass(frozen=True)
class PhotonSettings:
    """The settings of the Photon family."""

    token_minutes: int = setting(60, readers.count)
    publish_entries: bool = setting(False, readers.switch)
    export_minutes: int = setting(60, readers.count)
    pdf_font: Path | None = setting(None, readers.path)
    modules_folder: Path = setting(Path("modules"), readers.path)
    allow_reset: bool = setting(False, readers.switch)
    legacy_answers: bool = setting(False, readers.switch)


@dataclass(frozen=True)
class JBackendSettings:
    """The settings of the jBackend family."""

    access: str = setting("free", readers.one_of("free", "user", "key"))
    disabled_modules: tuple[str, ...] = setting((), readers.words)
    full_image_urls: bool = setting(True, readers.switch)
    full_video_urls: bool = setting(True, readers.switch)
    full_img_tag_urls: bool = setting(True, readers.switch)
    content_in_items: bool = setting(True, readers.switch)
    json_entries: bool = setting(False, readers.switch)
    update_hits: bool = setting(True, readers.switch)
    identify_elements: bool = setting(True, readers.switch)
    include_elements: bool = setting(False, readers.switch)
    name_elements: bool = setting(False, readers.switch)
    push_apps: tuple[str, ...] = setting((), readers.words)
    push_batch_size: int = setting(100, readers.count)
    scheduler_token: str = setting("", str)
    legacy_answers: bool = setting(False, readers.switch)
