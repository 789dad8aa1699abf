"""Starting episodes: drawing their players and parameters, and placing the agents."""

import contextlib
import copy
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from swarmchase.physics.rng import branch
from swarmchase.utils.errors import InputError, choose

from ..curriculum import Curriculum
from ..engine.programs import SETTLE, START
from ..engine.runtime import Runtime
from ..snapshot import parameter_in
from .controllers import Controllers
from .reset_options import Keys, require_inside
from .scenery import SCENERY, Places, place_all, require_playable
from .variation import Values, Variation


class Draw(NamedTuple):
    """What the next episodes of some worlds play."""

    players: dict[str, np.ndarray]
    values: Values


def _curriculum(given: bool | str | Curriculum, controllers: Controllers) -> Curriculum:
    """The curriculum that a batch's option asks for."""
    learning = list(controllers.callers)
    if not learning:
        raise InputError("A curriculum follows the learners' success, and there are none.")
    named = given.team if isinstance(given, Curriculum) else given
    team = choose("learning team", learning[0] if named is True else named, learning)
    rivals = [other for other in controllers.teams if other != team]
    opponents = controllers.names(rivals[0]) if rivals else ["none"]
    if not isinstance(given, Curriculum):
        return Curriculum(team, opponents)
    if len(given.opponents) != len(opponents):
        raise InputError(
            f"The curriculum has {len(given.opponents)} opponents, but here {team} meets "
            f"{len(opponents)}."
        )
    given.team = team
    return given


class EpisodeStarts:
    """Draws each episode's players, then its parameters, and eases those by any curriculum."""

    def __init__(
        self, controllers: Controllers, n_worlds: int, curriculum: bool | str | Curriculum
    ) -> None:
        self.controllers, self.variation = controllers, Variation(controllers.scenario, n_worlds)
        self.varied: tuple[str, ...] = ()  # the parameters that some episode has drawn
        self.curriculum: Curriculum | None = None
        if curriculum:
            self.curriculum = _curriculum(curriculum, controllers)
            self._rival = next((x for x in controllers.teams if x != self.curriculum.team), None)
            self.set_parameters({})

    @property
    def _runtime(self) -> Runtime:
        return self.controllers.runtime

    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """Change the bounds of the next episodes, if every draw between them can be played."""
        variation = self.variation
        extremes = variation.extremes(bounds := variation.changed(values))
        if self.curriculum:
            self.curriculum.check(variation.scenario, extremes)
        if values:
            self._runtime.require_room(max(x.stage().delay_ticks for x in extremes))
        variation.bounds = bounds

    def reset(self, worlds: np.ndarray, new: Keys | None, vectors: Places) -> None:
        """Start some worlds, with those new keys that a seed gave, and at any given places."""
        runtime, episodes = self._runtime, self._runtime.state["episodes"][:, 0]
        keys, numbers = episodes["key"], episodes["number"]
        if new is not None:
            keys = np.where(new.is_seeded, new.values, keys)
            numbers = np.where(new.is_seeded, 0, numbers)
        draw = self._draw(worlds, keys[worlds], numbers[worlds])
        given = {name: x[worlds] for name, x in vectors.items() if len(worlds)}
        count, largest = len(worlds) if draw.values else 1, self.variation.scenario
        if "positions" in given:
            require_inside(largest, self.variation.each(draw.values, count), given["positions"])
        if has_scenery := bool(given.keys() & SCENERY):
            records = self.variation.records(draw.values, count)
            require_playable(given, records, largest.stage().arena)
        with self._keeping(given) if has_scenery else contextlib.nullcontext():
            episodes["key"][worlds], episodes["number"][worlds] = keys[worlds], numbers[worlds]
            self._begin(worlds, draw)
            place_all(runtime, worlds, given)
            runtime.observations = runtime.run(SETTLE, worlds)

    @contextlib.contextmanager
    def _keeping(self, given: Places) -> Iterator[None]:
        """Start episodes around given scenery. If it leaves no room, all goes back as it was."""
        runtime = self._runtime
        saved, living, was_started = copy.deepcopy(
            (self.saved(), runtime.rows.living, runtime.is_started)
        )
        runtime.keep("nest" in given, "obstacles" in given)
        try:
            yield
        except InputError:
            self.load(*saved)
            runtime.rows.living[:], runtime.is_started = living, was_started
            raise
        finally:
            runtime.keep(False, False)

    def restart(self, worlds: np.ndarray) -> None:
        """Start some worlds, and write their rows of the latest observations."""
        if self.variation.bounds or self.controllers.weights or self.curriculum:
            self.prepare(worlds)
        self._runtime.run(START, worlds, self._runtime.observations)

    def prepare(self, worlds: np.ndarray) -> None:
        """Give some worlds the players and parameters of their next episodes."""
        episodes = self._runtime.state["episodes"][:, 0]
        self._begin(worlds, self._draw(worlds, episodes["key"][worlds], episodes["number"][worlds]))

    def _draw(self, worlds: np.ndarray, keys: np.ndarray, numbers: np.ndarray) -> Draw:
        episodes = branch(keys, numbers)
        players = self.controllers.draw(worlds, episodes)
        values = self.variation.draw(worlds, episodes)
        if self.curriculum:
            scenarios = self.variation.each(values, len(worlds))
            values |= self.curriculum.ease(scenarios, self._opponents(players, len(worlds)))
        return Draw(players, values)

    def _opponents(self, players: Mapping[str, np.ndarray], count: int) -> np.ndarray:
        return players.get(self._rival or "", np.zeros(count, int))

    def _begin(self, worlds: np.ndarray, draw: Draw) -> None:
        if len(worlds) and (draw.values or self.varied):
            self._runtime.play(self.variation.records(draw.values, len(worlds)), worlds)
            self.varied = tuple(dict.fromkeys([*self.varied, *draw.values]))
            self._runtime.let_vary()
        self.controllers.begin(worlds, draw.players)

    def in_force(self, worlds: Any) -> Values:
        """The values of the varied parameters in the present episodes of some worlds."""
        return {name: parameter_in(self._runtime.state, name)[worlds] for name in self.varied}

    def outcomes(self, team: str, worlds: np.ndarray) -> list[float]:
        """A team's `Scenario.outcome` in the episodes that have just ended in some worlds."""
        scenarios = self.variation.each(self.in_force(worlds), len(worlds))
        names, rows = self.variation.scenario.measured(), self._runtime.metrics[worlds].tolist()
        metrics = [dict(zip(names, row, strict=True)) for row in rows]
        task, pairs = self.variation.scenario.task, zip(scenarios, metrics, strict=True)
        if task and task.team == team:
            return [float(task.outcome_of(x, row)) for x, row in pairs]
        return [float(x.outcome(team, row)) for x, row in pairs]

    def learn_from(self, worlds: np.ndarray) -> None:
        """Tell the curriculum of the episodes that have just ended."""
        if self.curriculum and self.curriculum.needs_outcomes and len(worlds):
            opponents = self._opponents(self.controllers.playing(worlds), len(worlds))
            self.curriculum.record(opponents, self.outcomes(self.curriculum.team, worlds))

    def saved(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """What the future depends on: arrays with a row a world, and what all worlds share."""
        arrays, shared = self.controllers.saved()
        arrays |= {f"bounds.{name}": ends for name, ends in self.variation.bounds.items()}
        curriculum = self.curriculum and self.curriculum.state_dict()
        return {**self._runtime.state, **arrays}, {
            **shared,
            "varied": self.varied,
            "curriculum": curriculum,
        }

    def load(self, arrays: Mapping[str, np.ndarray], shared: Mapping[str, Any]) -> None:
        """Go back to what `saved` gave, whose arrays may be those of one world for all."""
        self.varied, shape = shared["varied"], (self.variation.n_worlds, 2)
        self._runtime.load(arrays, varies=bool(self.varied))
        self.controllers.load(arrays, shared)
        self.variation.bounds = {
            name.removeprefix("bounds."): np.array(np.broadcast_to(ends, shape))
            for name, ends in arrays.items()
            if name.startswith("bounds.")
        }
        if self.curriculum and shared["curriculum"]:
            self.curriculum.load_state_dict(shared["curriculum"])
