"""Holds a form's corrected values to its rules, as its reading was held."""

from olai.corrections.targets import standard_value
from olai.layouts.form.rules import Rule
from olai.results import FormField, Page

REASONS = {"rule_failed", "check_digit"}


def judge_rules(page: Page, as_read: Page) -> None:
    """Flag the fields of each rule that the corrections break, and clear those of a rule that they mend.

    Rules that reach other pages are judged with the whole document.
    """
    fields = {field.name: field for field in page.fields}
    rules = map(Rule.model_validate, (page.form and page.form.rules) or [])
    local = [rule for rule in rules if fields.keys() >= {*rule.names}]
    failing = [rule for rule in local if _fails(rule, fields, as_read)]
    mended = {name for rule in local for name in rule.names} - {name for rule in failing for name in rule.names}
    mended -= {name for rule in local if rule.lookup for name in rule.names}  # Only their files can tell.
    for field in (fields[name] for name in mended if REASONS & {*fields[name].reasons}):
        field.reasons = [reason for reason in field.reasons if reason not in REASONS]
        field.needs_review = bool(field.reasons)
    for rule in failing:
        own, reason = [fields[name] for name in rule.names], "check_digit" if rule.check_digit else "rule_failed"
        if any(field.original for field in own) and not _confirmed(own, reason, page, as_read):
            # While one value is doubted for a cause of its own, the others are not worth a person's time.
            for field in [field for field in own if {*field.reasons} - REASONS] or own:
                field.needs_review, field.reasons = True, [*dict.fromkeys([*field.reasons, reason])]


def _fails(rule: Rule, fields: dict[str, FormField], as_read: Page) -> bool:
    """A lookup's file is not at hand. So it is taken to fail when a record that had passed it is changed."""
    if not rule.lookup:
        return not rule.holds([_value(fields[name]) for name in rule.names])
    first = [field for field in as_read.fields if field.name in rule.names]
    return not any(field.needs_review for field in first) and any(one.value != fields[one.name].value for one in first)


def _confirmed(own: list[FormField], reason: str, page: Page, as_read: Page) -> bool:
    """Whether whoever answers these values knows that they break the rule. The writer may have broken it."""
    flagged = {field.name: field.value for field in as_read.fields if reason in field.reasons}
    if all(flagged.get(field.name) == field.value for field in own):
        return True
    seen = page.original
    return seen is not None and all(field.original and field.original.at < seen.at for field in own)


def _value(field: FormField) -> str:
    """A correction that was not checked may be as people write it: 33,000."""
    return standard_value(field, str(field.value)) if field.answered else str(field.value)
