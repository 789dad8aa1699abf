import numpy as np
import pytest

from swarmchase.envs import make_batch
from swarmchase.experiments import plot_rule_parameters
from swarmchase.physics import InputError
from swarmchase.policies import Network
from swarmchase.policies.layout import Layout


def test_the_figure_shows_a_known_dependence(tmp_path):
    layout = Layout.of(make_batch("chase", action={"predator": "rule"}), "predator")
    columns = [name for name, width in layout.observation.items() for _ in range(width)]
    weights = np.zeros((len(columns), 2))
    weights[columns.index("opponent_0.distance"), 1] = 2  # prediction = 6 s at 300 m
    policy = Network([(weights, np.array([0.5, -1.0]))], layout)
    figure = plot_rule_parameters("chase", tmp_path / "rule.png", predator=policy, decisions=40_000)

    panels = np.reshape(figure.axes, (2, 4))
    assert panels[1, 0].get_xlabel() == "distance of nearest opponent"
    np.testing.assert_allclose(panels[0, 0].lines[0].get_ydata(), 0.75)
    distance, prediction = panels[1, 0].lines[0].get_data()
    np.testing.assert_allclose(prediction, np.array(distance) / 50, atol=1e-4)
    with pytest.raises(InputError, match="exists"):
        plot_rule_parameters("chase", tmp_path / "rule.png", predator=policy)


def test_players_that_set_no_parameters_are_refused():
    with pytest.raises(InputError, match="action=rule"):
        plot_rule_parameters("chase", predator="pack")
