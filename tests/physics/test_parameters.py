"""Parameters and names as people type them, and the messages when they are wrong."""

import pickle
from typing import Literal

import numpy as np
import pytest

from swarmchase.physics import LENGTH, InputError, param
from swarmchase.physics.parameters import Parameters, derived, positive
from swarmchase.utils.errors import choose, whole_number


class Pond(Parameters):
    width: float = positive(2.0, "from bank to bank", LENGTH)
    fish: int = param(3, "how many", high=100)
    frozen: bool = param(False, "whether it bears")
    shape: Literal["round", "square"] = param("round", "seen from above")

    @derived
    def room(self) -> float:
        return self.width / max(self.fish, 1)

    def check(self):
        if self.frozen and self.fish:
            raise InputError("a frozen pond has no fish.")


@pytest.mark.parametrize(
    "values",
    [
        {"width": 4, "fish": 5.0, "shape": "square"},
        {"WIDTH": "4", " Fish ": "5", "shape": " Square"},
        {"width": "4e0", "fish": "5.0", "shape": "square", "frozen": "false"},
        {"width": np.float32(4), "fish": np.int8(5), "shape": np.str_("square")},
    ],
)
def test_other_spellings_give_the_same_values(values):
    pond = Pond(**values)
    assert dict(pond) == {"width": 4.0, "fish": 5, "frozen": False, "shape": "square"}
    assert (type(pond.width), type(pond.fish)) == (float, int)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"widht": 1}, "Unknown Pond parameter 'widht'. Did you mean 'width'"),
        ({"width": 1, "Width": 2}, "width is given twice"),
        ({"width": 0}, "width must be from 1e-06 to 1e.06, not 0"),
        ({"width": 1e7}, "width must be from"),
        ({"width": float("nan")}, "width should be a finite number"),
        ({"width": "inf"}, "width should be a finite number"),
        ({"width": "wide"}, "width should be a valid number.*'wide'"),
        ({"width": None}, "width should be a valid number"),
        ({"width": [1, 2]}, "width should be a valid number"),
        ({"width": True}, "width must be a number, not True"),
        ({"fish": 2.5}, "fish should be a valid integer"),
        ({"fish": -1}, "fish must be from 0 to 100, not -1"),
        ({"fish": 10**400}, "fish must be from 0 to 100"),
        ({"shape": "rund"}, "Did you mean 'round'"),
        ({"frozen": "perhaps"}, "frozen should be a valid boolean"),
        ({"frozen": True}, "Pond: a frozen pond has no fish"),
    ],
)
def test_bad_values_are_refused_in_one_line(values, message):
    with pytest.raises(InputError, match=message) as caught:
        Pond(**values)
    assert "\n" not in str(caught.value)


def test_parameters_are_frozen_and_copies_are_checked():
    pond = Pond(width=4)
    with pytest.raises(ValueError, match="frozen"):
        pond.width = 5
    assert pond.but(Fish=8) == Pond(width=4, fish=8) and pond.fish == 3
    with pytest.raises(InputError, match="fish must be from"):
        pond.but(fish=101)


def test_kernels_get_the_numbers_and_what_is_derived_from_them():
    record = Pond(width=6).record()[0]
    assert dict(zip(record.dtype.names, record.item(), strict=True)) == {
        "width": 6.0,
        "fish": 3,
        "frozen": False,
        "room": 2.0,
    }


def test_a_subclass_can_change_a_default_and_keep_the_rest():
    class Lake(Pond):
        width: float = Pond.inherit("width", 500.0)

    assert Lake.about()["width"] == Pond.about()["width"]._replace(default=500.0)
    assert Lake().width == 500


def test_choose_takes_any_letter_case_and_offers_the_nearest():
    assert choose("rule", " PACK ", ["direct", "pack"]) == "pack"
    with pytest.raises(InputError, match=r"'pak'\. Did you mean 'pack'\? Valid: direct, pack\.$"):
        choose("rule", "pak", ["direct", "pack"])
    with pytest.raises(InputError, match=r"Unknown rule None\. Valid: none\.$"):
        choose("rule", None, [])


@pytest.mark.parametrize("value", [0, 6, 2.5, True, "3", None, float("nan")])
def test_whole_number_refuses(value):
    with pytest.raises(InputError, match="count must be a whole number from 1 to 5"):
        whole_number("count", value, 1, 5)


def test_whole_number_gives_a_plain_int():
    assert type(whole_number("count", np.uint8(5), 1, 5)) is int


def test_an_input_error_is_a_value_error_that_crosses_processes():
    error = pickle.loads(pickle.dumps(InputError("why")))
    assert isinstance(error, ValueError) and str(error) == "why"
