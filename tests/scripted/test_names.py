"""Naming a rule, and fitting it to a team."""

import re

import pytest

from swarmchase.envs import make_batch, make_scenario
from swarmchase.physics import InputError
from swarmchase.scripted import RULES, Pack, Stimuli, Zigzag, make_rule

OWN_RULE = """\
from swarmchase.scripted import Pack

class Wide(Pack):
    margin: float = 2.0  # größer

NUMBER = 3
"""


def test_the_rules_keep_their_names():
    chase, herd = {"pursuit", "pack", "direct", "zigzag"}, {"stimuli", "confused", "nearest"}
    others = {"selective", "vicsek", "assigned", "forager", "random", "still"}
    assert RULES.keys() >= chase | herd | others


@pytest.mark.parametrize(
    "text",
    [
        "pack:interaction=0.5,prediction=2",
        " Pack : Interaction = .5 , prediction=2.0, ",
        "PACK:prediction=2e0,interaction=0.50",
    ],
)
def test_a_name_with_parameters_equals_the_typed_object(text):
    assert make_rule(text) == Pack(interaction=0.5, prediction=2)


@pytest.mark.parametrize(
    "rule",
    [*(kind() for kind in RULES.values()), Zigzag(form="scott", friction=1 / 3), Stimuli(escape=1)],
    ids=str,
)
def test_a_rules_text_names_it_again(rule):
    assert make_rule(str(rule)) == rule


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pakc", "Unknown rule 'pakc'. Did you mean 'pack'?"),
        ("", "Unknown rule ''"),
        ("pack:interacton=1", "Did you mean 'interaction'?"),
        ("pack:0.5", "as name=value"),
        ("pack:interaction=0,5", "as name=value"),
        ("pack:interaction=1,interaction=0", "give each parameter once"),
        ("pack:interaction=1,Interaction=0", "interaction is given twice"),
        ("pack:interaction=", "interaction should be a valid number"),
        ("pack:interaction=-1", "interaction must be from 0"),
        ("zigzag:form=scot", "Did you mean 'scott'?"),
        ("still:speed=1", "Unknown still parameter 'speed'"),
        ("stimuli:escape=0.5,alignment=0.4", "must sum to 1, not 0.9"),
        ("stimuli:repulsion_range=9", "repulsion_range ≤ alignment_range"),
        ("missing.py:Own", "There is no file 'missing.py'"),
        (3, "neither the name of a rule nor a Rule"),
    ],
)
def test_a_bad_name_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_rule(text)


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n")])
def test_a_rule_comes_from_the_users_file(tmp_path, encoding, newline):
    path = tmp_path / "my rules, v2.py"
    path.write_text(OWN_RULE, encoding, newline=newline)
    rule = make_rule(f"{path}:Wide:margin=3,interaction=0.1")
    assert (rule.name, rule.margin, rule.interaction) == ("wide", 3, 0.1)
    with pytest.raises(InputError, match="Did you mean 'Wide'"):
        make_rule(f"{path}:Wider")
    with pytest.raises(InputError, match="nor a Rule"):
        make_rule(f"{path}:NUMBER")


def test_a_file_that_fails_is_named_with_its_error(tmp_path):
    (tmp_path / "own.py").write_text("1 / 0")
    with pytest.raises(InputError, match=r"own\.py.*ZeroDivisionError"):
        make_rule(f"{tmp_path / 'own.py'}:Own")


def test_defaults_scale_to_another_arena_and_given_values_do_not():
    herd = make_scenario("herd", prey_speed=1.0, predator_speed=2.0)  # lengths 1/5, speeds 1/6
    rule = herd.fit("pack", "predator")
    assert (rule.interaction_range, rule.prediction) == pytest.approx((300 / 5, 0.38 * 6 / 5))
    assert rule.interaction == 0.9
    assert herd.fit("pack:interaction_range=300", "predator").interaction_range == 300


def test_a_preset_sets_the_parameters_that_the_user_does_not():
    rule = make_scenario("chase", preset="paper").fit("pack:prediction=3", "predator")
    assert (rule.interaction, rule.interaction_range, rule.prediction) == (0.86, 155, 3)


@pytest.mark.parametrize(
    ("scenario", "team", "rule", "reason"),
    [
        ("chase", "prey", "pack", "it can hunt, and that team has to flee"),
        ("vicsek", "agent", "direct", "has to flock"),
        ("chase", "prey", "forager", "it fetches food, and there is none"),
    ],
)
def test_a_senseless_pairing_is_refused_with_the_reason(scenario, team, rule, reason):
    with pytest.raises(InputError, match=reason):
        make_batch(scenario, scripted={team: rule})


def test_refused_weights_leave_the_old_ones_in_force():
    twins = [
        make_batch("herd", seed=0, scripted={"predator": "still", "prey": "stimuli"}) for _ in "ab"
    ]
    for values in ({"escape": [0.5] + [1.0] * 9}, {"escape": [1.0] * 3}, {"escap": 1}):
        with pytest.raises(InputError, match="escape"):
            twins[0].set_rule_parameters("prey", **values)
    for batch in twins:
        batch.reset()
        batch.step()
    assert (twins[0].snapshot().positions == twins[1].snapshot().positions).all()
