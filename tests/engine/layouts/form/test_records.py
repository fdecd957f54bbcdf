"""The `lookup` rule."""

import json

import numpy as np
import pytest

from olai.errors import InvalidTemplateError
from olai.forms import Template
from olai.layouts.form.values import Value
from olai.lexicons import Lexicon
from tests import designs
from tests.forms import read_form

FIELDS = [
    {"name": "policy", "kind": "digits", "box": [220, 150, 480, 60], "cells": 6},
    {"name": "holder", "box": [220, 240, 600, 60], "script": "en"},
    {"name": "born", "kind": "date", "box": [220, 330, 400, 60]},
]
RULE = {"lookup": "master.csv", "key": "policy", "match": ["holder", "born"]}
MASTER = "Policy,Holder,Born,Agent\n42317,Murugan S,14/03/1980,7\n142317,Lakshmi,1975-01-02 00:00:00,7\n42377,Kala,,9\n"
BLANK = designs.blank("Claim", FIELDS)


def template(master=MASTER, fields=FIELDS, rule=RULE):
    return designs.template(fields, BLANK, lexicons={"master.csv": Lexicon.parse(master.encode(), "m")}, rules=[rule])


def weighed(policy, holder, born=None):
    values = {"policy": policy, "holder": holder, "born": born or Value("", 1)}
    return values | template().masters[0].weigh(values)


def test_a_policy_number_of_somebody_elses_is_flagged_however_clear():
    def read(holder):
        page = designs.write(designs.write(BLANK.copy(), "042377", FIELDS[0]["box"], 6), holder, FIELDS[1]["box"])
        return read_form(page, template())[1]

    right, wrong = read("KALA"), read("Lakshmi")
    assert [(field.value, field.reasons) for field in right.values()] == [("042377", []), ("Kala", []), ("", [])]
    assert ["rule_failed" in field.reasons for field in wrong.values()] == [True, True, False]
    assert wrong["holder"].value == "Lakshmi"


def test_the_record_settles_a_doubtful_key_and_gives_its_own_spelling_of_a_tamil_name():
    policy = Value("042317", 0.55, [("142317", 0.4)])
    values = weighed(policy, Value("லட்சுமி", 0.7, [("லட்சும்", 0.2)]), Value("1975-07-02", 0.5, [("1975-01-02", 0.45)]))

    assert [one.value for one in values.values()] == ["142317", "Lakshmi", "1975-01-02"]
    assert all(one.confidence > 0.9 and not one.reasons for one in values.values())


def test_clear_writing_is_never_overruled_and_only_what_differs_is_flagged():
    values = weighed(Value("042317", 0.99), Value("Murugan", 0.99), Value("1980-03-15", 0.999, [("1980-03-14", 0.001)]))
    assert [(one.value, one.reasons) for one in values.values()] == [
        ("042317", ["rule_failed"]),
        ("Murugan", []),
        ("1980-03-15", ["rule_failed"]),
    ]
    assert values["born"].alternatives[0][0] == "1980-03-14"


@pytest.mark.parametrize("policy", ["999999", ""])
def test_a_key_that_is_unknown_or_missing_fails(policy):
    assert weighed(Value(policy, 1), Value("Kala", 1))["policy"].reasons == ["rule_failed"]
    assert weighed(Value("", 1), Value("", 1))["policy"].reasons == []


def test_a_random_form_passes_only_with_a_record_that_has_its_values():
    rng, names = np.random.default_rng(0), ["Anand", "Kala", "Perera", "Varghese"]
    records = {(str(rng.integers(50)), str(rng.choice(names))) for _ in range(40)}
    (master,) = template("policy,holder,born\n" + "\n".join(f"{key},{name}," for key, name in sorted(records))).masters
    for _ in range(200):
        key, name = str(rng.integers(50)), str(rng.choice(names))
        values = master.weigh({"policy": Value(key, 0.99), "holder": Value(name, 0.99), "born": Value("", 1)})
        assert (not values["policy"].reasons) == ((key, name) in records)


def test_headings_are_found_even_if_they_look_like_a_record():
    fields = [{**FIELDS[0], "kind": "comb"}, *FIELDS[1:]]
    (master,) = template("policy,holder\nAB/X,Kala\nAB/Y,Anand", fields, RULE | {"match": ["holder"]}).masters
    assert master.has({"policy": "abx", "holder": "Kala"})
    assert not master.has({"policy": "policy", "holder": "holder"})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"master": "policy,name\n1,Kala\n2,Anand"}, "needs the headings policy, holder, born; it has policy, name"),
        ({"rule": RULE | {"lookup": "other.csv"}}, "no lexicon 'other.csv'"),
        ({"rule": RULE | {"match": ["agent"]}}, "'agent' must be a field"),
        ({"rule": {"lookup": "master.csv"}}, "or lookup, key and match"),
        ({"fields": [*FIELDS[:2], FIELDS[2] | {"page": 2}]}, "must be on one page"),
    ],
)
def test_a_lookup_that_cannot_work_is_refused(changes, message):
    with pytest.raises(InvalidTemplateError, match=message):
        template(**changes)


def test_the_master_is_loaded_from_beside_the_template(tmp_path):
    (tmp_path / "master.csv").write_text(MASTER, "utf-16")
    (tmp_path / "blank.tif").write_bytes(designs.as_file(BLANK))
    (tmp_path / "t.json").write_text(json.dumps({"blank": "blank.tif", "fields": FIELDS, "rules": [RULE]}))
    assert Template.load(tmp_path / "t.json").masters[0].has({"policy": "142317", "born": "1975-01-02"})
