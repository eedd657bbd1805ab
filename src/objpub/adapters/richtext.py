"""The managers of rich text and of its translations."""

from functools import partial
from typing import Any

from objpub.adapters.conversion import html_limits, safe_html, warn
from objpub.adapters.link_targets import LinkResolver
from objpub.adapters.links import LinkingManager
from objpub.adapters.text_sources import HTML, as_html, read_text
from objpub.content.composed_body import TEXT, composed_body, is_made_of_blocks
from objpub.content.markdown import MARKDOWN, source_of, with_source
from objpub.content.richtext import rewrite_links, urls_in
from objpub.content.sanitizing import sanitize
from objpub.costly import remembered
from objpub.runtime.visit import current_visit


class RichTextManager(LinkingManager):
    """The manager of rich text fields. It takes HTML, Markdown or plain text."""

    def set(self, instance: Any, value: Any, **kwargs: Any) -> bool:
        text, kind = read_text(value)
        old = getattr(instance, self.name, None)
        source = text if kind == MARKDOWN else source_of(value)
        if source_of(old) and self._is_unchanged(instance, text, kind, source):
            return True
        markup = safe_html(as_html(text, kind), self.name)
        if kind == MARKDOWN and source_of(old):
            key = _with_earlier_targets, markup, old
            markup = remembered(key, partial(_with_earlier_targets, instance, markup, old))
        super().set(instance, with_source(markup, source))
        if source_of(old) and not source:
            if self.get(instance) == old:
                setattr(instance, self.name, old)
            elif markup and current_visit().transaction.is_writing:
                warn(f"Removed the Markdown source of {self.name}, as other text has replaced it")
        return True

    def json_data(self, instance: Any, default: Any = None) -> Any:
        is_composed = self.name == TEXT and is_made_of_blocks(instance)
        if is_composed and (body := composed_body(instance)) and (markup := body.html()):
            return markup
        visit = current_visit()
        text = self.get(instance)
        visit.budget.hold_text(text)
        if type(text) is str and self._needs_no_resolver(visit, text):
            return text
        return super().json_data(instance, default)

    def _is_unchanged(self, instance: Any, text: str, kind: str, source: str | None) -> bool:
        """Return whether a text that has a source was sent back as it was served.

        Its links may have followed their targets since, so it must not be made again.
        """
        if kind == MARKDOWN:
            return source == source_of(self.get(instance))
        return kind == HTML and not source and text == self.json_data(instance)


def _with_earlier_targets(instance: Any, markup: str, old: Any) -> str:
    """Point the URLs that an edit of Markdown has kept at the objects that they meant before.

    A source stays as it was written, so only its stored HTML knows of moves and copies.
    """
    visit = current_visit()
    try:
        rendered = as_html(old.source, MARKDOWN)
        written = urls_in(sanitize(rendered, html_limits(), visit.app.settings.frame_hosts).markup)
        earlier = dict(zip(written, urls_in(old), strict=True))
    except ValueError:
        # The limits or the allowed frames have changed, so the two no longer correspond.
        return markup
    resolver = LinkResolver(visit, instance.docid)

    def rewrite(url: str, is_embedded: bool) -> str:
        stored = earlier.get(url, url)
        is_replaced = stored != url and not resolver.target(stored) and resolver.target(url)
        return url if is_replaced else stored

    return rewrite_links(markup, rewrite)


class TranslationsManager(LinkingManager):
    """The manager of translated texts."""

    def json_data(self, instance: Any, default: Any = None) -> Any:
        for texts in self.get(instance).values():
            for text in texts.values():
                current_visit().budget.hold_text(text)
        return super().json_data(instance, default)
