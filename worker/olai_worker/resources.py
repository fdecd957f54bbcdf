"""The attachment that a job is read with, such as its template."""

from dataclasses import replace
from functools import lru_cache

from olai.forms import Template
from olai.layouts import ATTACHMENTS, LAYOUTS
from olai.lexicons import Lexicon
from olai.pipeline.resources import Resources
from olai_shared.record.job import Spec
from olai_shared.services import Services

MOST_TEMPLATES, MOST_LEXICONS = 8, 8


class ResourceCache:
    """A stored version never changes, so what is cached is never stale."""

    def __init__(self, services: Services) -> None:
        self._services = services
        self._pinned = lru_cache(maxsize=256)(services.assets.pinned)
        self._template = lru_cache(maxsize=MOST_TEMPLATES)(self._load_template)
        self._lexicon = lru_cache(maxsize=MOST_LEXICONS)(self._load_lexicon)
        self._file = lru_cache(maxsize=MOST_LEXICONS)(self._load_file)

    def get(self, spec: Spec) -> Resources:
        resources, attachment = self._services.settings.resources, LAYOUTS[spec.options.layout].attachment
        if not attachment or not (asset := (pins := self._pinned(spec.id)).attachments.get(attachment.name)):
            return resources
        if attachment.kind == "template":  # the one kind that is stored in parts
            return replace(
                resources, attachments={attachment.name: self._template(asset, *sorted(pins.lexicons.items()))}
            )
        return replace(resources, attachments={attachment.name: self._file(asset, attachment.name)})

    def _load_file(self, asset: str, name: str) -> object:
        attachment = ATTACHMENTS[name]
        assert attachment.parse
        return attachment.parse(self._services.asset_files(asset).get(attachment.kind), name)

    def _load_template(self, asset: str, *lexicons: tuple[str, str]) -> Template:
        files = self._services.asset_files(asset)
        loaded = {name: self._lexicon(version, name) for name, version in lexicons}
        return Template(files.definition(), files.get("blank"), loaded)

    def _load_lexicon(self, asset: str, name: str) -> Lexicon:
        return Lexicon.parse(self._services.asset_files(asset).get("lexicon"), name)
