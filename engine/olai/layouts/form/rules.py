"""What must hold between fields: a sum, an order, a check digit, or being one record of a file."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from olai.layouts.form.fields import FileName, Part, to_word

Names = Annotated[tuple[str, ...], Field(max_length=1000)]
_KINDS = {"sum", "equals"}, {"order"}, {"check_digit", "field"}, {"lookup", "key"}, {"lookup", "key", "match"}
_VERHOEFF_STEP = (1, 5, 7, 6, 2, 8, 3, 0, 9, 4)


class Rule(Part):
    sum: Names = ()
    """These add up to `equals`. `items.price` stands for that column of a table."""
    equals: str | None = None
    order: Names = ()
    """None of these is less, or earlier, than the one before it."""
    check_digit: Annotated[Literal["luhn", "verhoeff"], BeforeValidator(to_word)] | None = None
    """The last digit of `field` checks the others."""
    field: str | None = None
    lookup: FileName | None = None
    """A table, named as a lexicon is, in which one row has the value of `key` and those of `match`."""
    key: str | None = None
    match: Names = ()

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        given = {key for key, value in self if value}
        if given not in _KINDS:
            raise ValueError("give sum and equals; or order; or check_digit and field; or lookup, key and match")
        return self

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.sum, *self.order, *filter(None, (self.equals, self.field, self.key)), *self.match)

    @property
    def chance(self) -> float:
        """How often it holds for values that were misread."""
        return 0.01 if self.sum else 0.1 if self.check_digit else 0.5

    def holds(self, values: Sequence[str]) -> bool:
        """`values` are those of `names`, each well formed or empty. Empty is 0 in a sum, and passed over elsewhere."""
        assert not self.lookup, "only its file can tell; see `Master`"
        try:
            numbers = [Decimal(value.replace("-", "") or 0) for value in values]  # So 2026-03-14 is 20260314.
            if self.sum:
                return sum(numbers[:-1]) == numbers[-1]
            if self.order:
                return all(a <= b for a, b in pairwise(n for n, value in zip(numbers, values, strict=True) if value))
            return (_luhn if self.check_digit == "luhn" else _verhoeff)([*map(int, reversed(values[0]))])
        except (ArithmeticError, ValueError):
            return False


def _luhn(from_last: list[int]) -> bool:
    return (sum(from_last[::2]) + sum(sum(divmod(2 * digit, 10)) for digit in from_last[1::2])) % 10 == 0


def _verhoeff(from_last: list[int]) -> bool:
    """As on an Aadhaar number: a product in the dihedral group of order 10."""
    product = 0
    for place, digit in enumerate(from_last):
        for _ in range(place % 8):
            digit = _VERHOEFF_STEP[digit]
        product = (product + digit if product < 5 else product - digit) % 5 + 5 * ((product < 5) != (digit < 5))
    return product == 0
