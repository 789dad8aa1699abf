"""Rules that a user types at a prompt or in a notebook, where no source file exists."""

import textwrap

import pytest
from numpy.testing import assert_allclose
from states import started

from swarmchase.physics import InputError

CELL = """\
from swarmchase.physics import Vec, kernel
from swarmchase.scripted import Rule

SLOPE = {slope}

@kernel
def climb():
    return Vec(3.0, SLOPE, 0.0)

class Own(Rule):
    def steer(self, world, me):
{body}
"""


def command_of(body, slope=4.0):
    namespace = {"__name__": "__main__"}
    cell = CELL.format(slope=slope, body=textwrap.indent(body, " " * 8))
    exec(compile(cell, "<cell>", "exec"), namespace)
    batch = started("chase", [[0, 0], [50, 0]], n_predators=1)
    return batch.advise("prey", namespace["Own"]())[0, 0]


def test_an_edited_rule_is_compiled_again():
    assert_allclose(command_of("return climb()"), [0.6, 0.8])
    assert_allclose(command_of("return -climb()"), [-0.6, -0.8])
    assert_allclose(command_of("return climb()", slope=-4.0), [0.6, -0.8])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return me.positon", r"'positon'.*<cell>.*line 12"),
        ("return unti(me.position)", "unti"),
        ("return (1.0, 0.0)", "must return a Vec"),
        ("if me.position.x > 0:\n    return climb()", "every path"),
    ],
)
def test_a_mistake_is_an_input_error_that_names_the_method(body, message):
    with pytest.raises(InputError, match=r"(?s)Own\.steer.*" + message):
        command_of(body)
