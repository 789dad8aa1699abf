import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from swarmchase.envs.scenario import Metric
from swarmchase.experiments import Sweep, plot_sweep
from swarmchase.experiments.intervals import Estimate
from swarmchase.experiments.sweeps.plots import draw_heat_map, draw_lines
from swarmchase.physics import InputError

HALF = 4.302653 / np.sqrt(3)  # Student's interval for the three scores at a point


def made_up(episodes=(-1, 0, 1), **grid):
    """A sweep whose mean score is `a + 10 b + seed`."""
    combos = itertools.product(*grid.values())
    points = [{"seed": 0, **dict(zip(grid, combo, strict=True))} for combo in combos]
    means = [x.get("a", 0) + 10 * x.get("b", 0) + x["seed"] for x in points]
    values = [{"score": np.add(episodes, mean)} for mean in means]
    return Sweep("made up", list(grid), {"score": Metric("points won")}, points, values, 0)


def test_a_line_has_the_means_in_rising_order_and_a_band_of_their_intervals():
    figure = plot_sweep(made_up(a=[3, 1, 2], b=[1, 0]), "score")
    [axes] = figure.axes
    assert [line.get_xydata().tolist() for line in axes.lines] == [
        [[1, 11], [2, 12], [3, 13]],
        [[1, 1], [2, 2], [3, 3]],
    ]
    band = axes.collections[1].get_paths()[0].vertices
    assert np.unique(band[band[:, 0] == 2, 1]) == pytest.approx([2 - HALF, 2 + HALF])
    [legend] = figure.legends
    keys = {t.get_text().strip(): h for t, h in zip(legend.texts, legend.get_lines(), strict=True)}
    assert keys["1"].get_color() == axes.lines[0].get_color() != keys["0"].get_color()


def test_seeds_are_pooled_unless_nothing_else_varies():
    [line] = plot_sweep(made_up(a=[0, 1], seed=[0, 4]), "score").axes[0].lines
    assert line.get_ydata().tolist() == [2, 3]
    assert plot_sweep(made_up(seed=[0, 4]), "score").axes[0].get_xlabel() == "seed"


def test_names_get_bars_and_wide_ranges_a_logarithmic_axis():
    [axes] = plot_sweep(made_up(team=["z", "y"]), "score").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["z", "y"]
    assert axes.collections[0].get_segments()[1].ravel() == pytest.approx([1, -HALF, 1, HALF])
    assert plot_sweep(made_up(a=[1, 10, 100]), "score").axes[0].get_xscale() == "log"
    assert plot_sweep(made_up(a=[1, 50, 100]), "score").axes[0].get_xscale() == "linear"


def test_heat_maps_state_their_intervals_and_share_one_scale():
    figure = plot_sweep(made_up(a=[2, 1], c=range(6), b=[0, 1]), "score")
    first, second, _ = figure.axes
    assert (first.get_xlabel(), first.get_ylabel(), second.get_title()) == ("a", "c", "b = 1")
    assert second.images[0].get_array().tolist() == [[11, 12]] * 6
    assert first.images[0].get_clim() == second.images[0].get_clim() == (1, 12)
    assert second.texts[0].get_text() == "11\n8.52 to 13.5"


def test_a_fine_heat_map_has_a_second_of_the_intervals():
    figure = plot_sweep(made_up(a=range(13), b=[0, 1]), "score", kind="heat")
    means, widths = (image.get_array() for axes in figure.axes for image in axes.images)
    assert means[1, 12] == 22
    assert np.allclose(widths, 2 * HALF)


def test_a_measure_may_be_a_function_and_other_axes_are_never_pooled_unasked():
    result, axes = made_up(a=[1, 2], b=[0, 1]), Figure().subplots()

    def best(part):
        return Estimate(*[part.column("score").max()] * 3)

    assert draw_heat_map(axes, result, best, "a", "b").get_array().tolist() == [[2, 3], [12, 13]]
    with pytest.raises(InputError, match="b varies too"):
        draw_lines(axes, result, "score", "a")


@pytest.mark.parametrize("kind", ["lines", "heat"])
def test_odd_names_and_single_episodes_are_drawn(tmp_path, kind):
    result = made_up([0], a=[1, 2], team=["_mine", r"$\nothing{$", None])
    plot_sweep(result, "score", tmp_path / "a.png", kind=kind)
    with Image.open(tmp_path / "a.png") as picture:
        assert len(picture.convert("RGB").getcolors(10**6)) > 50
    with pytest.raises(InputError, match="exists"):
        plot_sweep(result, "score", tmp_path / "a.png")


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"a": [1]}, {}, "nothing to plot"),
        ({"a": [1, 2]}, {"kind": "heat"}, "two axes"),
        ({"a": [1, 2]}, {"x": "a", "y": "a"}, "two different axes"),
        ({"a": [1, 2]}, {"x": "b"}, "Unknown axis"),
        ({"a": [1, 2], "b": range(21)}, {"kind": "lines"}, "21 lines"),
        ({"a": [1, 2], "b": [1, 2], "c": range(25)}, {}, "25 panels"),
    ],
)
def test_what_cannot_be_drawn_is_refused(grid, options, message):
    with pytest.raises(InputError, match=message):
        plot_sweep(made_up(**grid), "score", **options)


def test_a_plot_shows_itself_in_a_notebook_and_is_written_as_its_suffix_says(tmp_path):
    figure = plot_sweep(made_up(a=[1, 2]), "score", tmp_path / "plot.PDF")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "plot.PDF").read_bytes().startswith(b"%PDF")
    with pytest.raises(InputError, match=r"\.png, \.pdf or \.svg"):
        plot_sweep(made_up(a=[1, 2]), "score", tmp_path / "plot.jpg")
