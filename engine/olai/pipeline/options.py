"""What a caller may choose for a reading."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from olai.errors import InvalidOptionError
from olai.layouts import DEFAULT_LAYOUT, LAYOUTS
from olai.pipeline.methods import DEFAULTS, METHODS, RECIPES, SEGMENT_GRID
from olai.recognition.recognizer import Charset
from olai.scripts import ALL_SCRIPTS
from olai.scripts.latin import LATIN

Count = Annotated[int, Field(ge=1, le=500)]
CHOICES = {"script": ["auto", *ALL_SCRIPTS, "none"], "layout": [*LAYOUTS], "recipe": [*RECIPES]}


class Options(BaseModel):
    """The same for the library, the command line and the API. Build it with `parse`."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    script: str = Field(default="auto", json_schema_extra={"enum": [*CHOICES["script"]]})
    """The script of the writing; `auto` finds it, `none` segments without labels. English is read beside any."""
    layout: str = Field(
        default=DEFAULT_LAYOUT,
        description="; ".join(f"`{name}` is {layout.summary}" for name, layout in LAYOUTS.items()) + ".",
        json_schema_extra={"enum": [*CHOICES["layout"]]},
    )
    charset: Charset = "any"
    """What the writing is known to be made of."""
    recipe: str = Field(default="default", json_schema_extra={"enum": [*CHOICES["recipe"]]})
    """A named choice of methods."""
    methods: dict[str, str] = {}
    """The method of single stages, over the recipe's. Naming one for `thin` adds that stage."""
    rows: Count | None = None
    """Rows of the grid, when known."""
    columns: Count | None = None
    """Columns of the grid, when known."""

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate, or raise `InvalidOptionError` with one line that names each fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = (
                ": ".join([*map(str, e["loc"][:1]), e["msg"].removeprefix("Value error, ")]) for e in error.errors()
            )
            raise InvalidOptionError("; ".join(faults)) from None

    @property
    def plan(self) -> dict[str, str]:
        """The stages to run, in order, each with its method."""
        layout, recipe = LAYOUTS[self.layout], dict(RECIPES[self.recipe])
        if layout.segmenters is not None and recipe.get("segment") not in layout.segmenters:
            recipe.pop("segment", None)  # The caller knows what the page is; a recipe only supposes.
        english = {"recognize": DEFAULTS["recognize"]} if self.script == LATIN.code else {}
        chosen = {**DEFAULTS, **layout.defaults, **english, **recipe, **self.methods, **layout.fixed}
        return {stage: method for stage in METHODS if (method := chosen.get(stage))}

    @field_validator("script", "layout", "recipe")
    @classmethod
    def _known(cls, value: str, info: ValidationInfo) -> str:
        return _one_of(value, CHOICES[str(info.field_name)])

    @field_validator("methods")
    @classmethod
    def _known_methods(cls, methods: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        for stage, method in methods.items():
            if (layout := info.data.get("layout")) and stage in LAYOUTS[layout].fixed:
                raise ValueError(f"the {layout} layout has no choice of method for {stage}")
            _one_of(method, [*METHODS[_one_of(stage, [*METHODS])]])
        return methods

    @model_validator(mode="after")
    def _shape_is_of_a_grid(self) -> Self:
        if (self.rows or self.columns) and self.plan["segment"] not in SEGMENT_GRID:
            raise ValueError("rows and columns: only the grid layout takes them")
        return self


def _one_of(value: str, known: list[str]) -> str:
    if value not in known:
        raise ValueError(f"{value!r} is not one of {', '.join(known)}")
    return value
