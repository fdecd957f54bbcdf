"""The template and the directory that a job is read with."""

from dataclasses import replace
from functools import lru_cache

from olai.forms import Template
from olai.lexicons import Lexicon
from olai.resources import Resources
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

    def get(self, spec: Spec) -> Resources:
        resources = self._services.settings.resources
        if not (spec.template or spec.directory):
            return resources
        pins = self._pinned(spec.id)
        return replace(
            resources,
            template=self._template(pins.template, *sorted(pins.lexicons.items())) if pins.template else None,
            directory=self._lexicon(pins.directory, spec.directory) if pins.directory else None,
        )

    def _load_template(self, asset: str, *lexicons: tuple[str, str]) -> Template:
        files = self._services.asset_files(asset)
        loaded = {name: self._lexicon(version, name) for name, version in lexicons}
        return Template(files.definition(), files.get("blank"), loaded)

    def _load_lexicon(self, asset: str, name: str) -> Lexicon:
        return Lexicon.parse(self._services.asset_files(asset).get("lexicon"), name)
