"""What a study is made of: sweeps to play, claims to judge and figures to draw."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from swarmchase.envs import make_scenario

from ..episodes import split_players
from ..sweeps.grid import Grid, combinations
from ..sweeps.results import Sweep
from ..sweeps.run import sweep
from ..sweeps.workers import Watcher
from .claims import Claim, Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Experiment(NamedTuple):
    """The arguments of one sweep."""

    grid: Grid
    episodes: int
    options: Mapping[str, Any] = {}
    watcher: Callable[[], Watcher] | None = None

    def play(self, scenario: str, **how: Any) -> Sweep:
        """Play it. `how` has the seed, the folder and the workers, as `sweep` takes them."""
        return sweep(
            scenario, self.grid, episodes=self.episodes, watcher=self.watcher, **self.options, **how
        )

    def total_episodes(self) -> int:
        """The episodes at all points."""
        return self.episodes * len(combinations(self.grid))

    def agent_ticks(self, scenario: str) -> int:
        """The work to be done if every episode lasts to its time limit."""
        total = 0
        for varied in combinations(self.grid):
            settings = split_players({**self.options, **varied})[1]
            configured = make_scenario(
                scenario, **{k: v for k, v in settings.items() if "." not in k}
            )
            total += configured.max_ticks * sum(configured.teams.values())
        return total * self.episodes


class Study(NamedTuple):
    """One paper's results on one model."""

    paper: str
    scenario: str
    experiments: Callable[[bool], Mapping[str, Experiment]]  # by name; at full size if true
    claims: Sequence[Claim]
    figures: Mapping[str, Callable[["Figure", Results], None]]
    scaled_down: str  # how the default size differs from the full one
    seconds_an_agent_tick: float  # CPU time of a default run over its `agent_ticks`

    def cpu_seconds(self, full: bool) -> float:
        """A rough estimate of the CPU time that it takes."""
        ticks = sum(one.agent_ticks(self.scenario) for one in self.experiments(full).values())
        return ticks * self.seconds_an_agent_tick
