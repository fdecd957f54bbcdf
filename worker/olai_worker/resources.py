"""The attachments that a page is read with, such as its templates."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from olai.forms import Template
from olai.layouts import ATTACHMENTS, LAYOUTS
from olai.lexicons import Lexicon
from olai.pipeline.resources import Resources
from olai_shared.record.job import Spec
from olai_shared.services import Services

CACHED_TEMPLATES = 8
CACHED_LEXICONS = 8

Versions = tuple[tuple[str, str], ...]
"""Of lexicons: each name with the id of its version."""


class ResourceCache:
    """A stored version never changes, so what is cached is never stale. A page's pins can, so those are not cached."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._template = lru_cache(maxsize=CACHED_TEMPLATES)(lambda asset, used: self.load_template(asset, dict(used)))
        # A job may have more templates than that cache holds, and needs them all for every page.
        self._templates = lru_cache(maxsize=1)(self._load_templates)
        self._lexicon = lru_cache(maxsize=CACHED_LEXICONS)(self._load_lexicon)
        self._file = lru_cache(maxsize=CACHED_LEXICONS)(self._load_file)

    def get(self, spec: Spec, page: int) -> Resources:
        resources, attachment = self._services.settings.resources, LAYOUTS[spec.options.layout].attachment
        if not attachment or not (assets := (pins := self._services.assets.pinned(spec.id)).at(page, attachment.name)):
            return resources
        if attachment.kind == "template":  # the one kind that is stored in parts
            loaded: object = self._templates(tuple(assets), tuple(sorted(pins.lexicons.items())))
        else:
            loaded = self._file(assets[0], attachment.name)
        return replace(resources, attachments={attachment.name: loaded})

    def load_template(self, asset: str, lexicons: Mapping[str, str]) -> Template:
        files = self._services.asset_files(asset)
        definition = files.definition()
        loaded = {name: self._lexicon(lexicons[name], name) for name in definition.lexicons}
        return Template(definition, b"" if definition.words else files.get("blank"), loaded)

    def _load_templates(self, assets: tuple[str, ...], lexicons: Versions) -> tuple[Template, ...]:
        return tuple(self._template(asset, lexicons) for asset in assets)

    def _load_file(self, asset: str, name: str) -> object:
        attachment = ATTACHMENTS[name]
        assert attachment.parse
        return attachment.parse(self._services.asset_files(asset).get(attachment.kind), name)

    def _load_lexicon(self, asset: str, name: str) -> Lexicon:
        return Lexicon.parse(self._services.asset_files(asset).get("lexicon"), name)
