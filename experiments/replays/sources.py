"""Where an episode's scenes come from: playing it, a recording, or a table of tracks."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from swarmchase.envs.rendering.scene import Scene
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.physics.world import GONE
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError

from ..episodes import MAX_EPISODES, Episodes, play_out
from ..recordings.header import EpisodeNotes
from ..recordings.results import Recording
from ..recordings.track_table import TrackTable
from ..recordings.tracks import Tracks
from .recorder import EpisodeRecorder, Film
from .table_film import TableFilm


class Footage(NamedTuple):
    """An episode that is ready to be drawn, with its number, its metrics and what it drew."""

    episode: int
    recorder: Film
    metrics: dict[str, float]
    draws: dict[str, Any]


class Played:
    """The episodes that `evaluate` plays. Making one checks the players and the settings."""

    episodes = MAX_EPISODES

    def __init__(self, scenario: ScenarioLike, seed: int, options: Mapping[str, Any]) -> None:
        self._held_out = Episodes.asked(scenario, seed, options)
        sample = self._held_out.sample
        self.scenario, self.players = sample.batch.scenario, sample.labels
        self.sources = sample.sources

    def footage(self, episode: int, pixels: int, progress: Progress | None) -> Footage:
        """Play an episode to its end."""
        with self._held_out.opened(1, episode) as match:
            match.reset()
            drawn = {team: str(names[0]) for team, names in match.batch.players().items()}
            recorder = EpisodeRecorder(self.scenario, self.players | drawn, pixels, progress)
            played = play_out(match, recorder, reset=False)
        metrics, draws = (
            {k: x.item() for k, x in y.items()} for y in (played.metrics, played.draws)
        )
        return Footage(episode, recorder, metrics, draws)


def _refuse_changes(seed: int, options: Mapping[str, Any]) -> None:
    if changes := [name for name in options if name != "threads"] + ["seed"] * bool(seed):
        raise InputError(f"A recording is shown as it was played, so it takes no {changes[0]}.")


class Tabled:
    """The episodes of anybody's table, which has no scenario, players or metrics."""

    def __init__(self, table: TrackTable, seed: int, options: Mapping[str, Any]) -> None:
        _refuse_changes(seed, options)
        self.scenario, self.episodes, self._table = None, len(table), table
        self.players, self.sources = dict[str, str](), dict[str, Any]()

    def footage(self, episode: int, pixels: int, progress: Progress | None) -> Footage:
        """Prepare an episode."""
        return Footage(episode, TableFilm(self._table, episode, pixels), {}, {})


class Recorded:
    """The episodes of a recording. Nothing is played, so its players are not needed."""

    def __init__(self, recording: Recording, seed: int, options: Mapping[str, Any]) -> None:
        _refuse_changes(seed, options)
        self.scenario, self.players = recording.scenario, recording.players
        self.episodes, self._recording = len(recording), recording
        self.sources = recording.sources

    def footage(self, episode: int, pixels: int, progress: Progress | None) -> Footage:
        """Read an episode."""
        notes, tracks = self._recording.header.episodes[episode], self._recording[episode]
        names = {team: str(notes.draws.get(team, name)) for team, name in self.players.items()}
        recorder = EpisodeRecorder(self.scenario, names, pixels, None)
        recorder.title = self._recording.header.task or recorder.title
        drawn = notes.parameters(self.scenario)
        for moment, scene in enumerate(_scenes(tracks, notes, drawn), 1):
            if recorder.wants(is_last=moment == notes.moments):
                recorder.scenes.append(scene)
            if progress is not None:
                progress(moment, notes.moments)
        return Footage(episode, recorder, dict(notes.metrics), dict(notes.draws))


def _scenes(tracks: Tracks, notes: EpisodeNotes, drawn: Mapping[str, float]) -> Iterator[Scene]:
    """Each moment. An agent heads where it moves, or last moved, and carries the food it holds."""
    count, dim = tracks.positions.shape[1:]
    speeds = np.linalg.norm(tracks.velocities, axis=-1, keepdims=True)
    ways = np.divide(tracks.velocities, speeds, np.zeros(tracks.velocities.shape), where=speeds > 0)
    first_ways = ways[(speeds[..., 0] > 0).argmax(axis=0), np.arange(count)]
    headings = np.array(notes.headings) if len(notes.headings) == count else first_ways
    n_items = sum(event[0] == 0 for event in notes.food)
    food, holders, events = np.zeros((n_items, dim)), np.full(n_items, GONE), notes.food[::-1]
    nest, obstacles = np.array(notes.nest), np.reshape(notes.obstacles, (-1, dim))
    for moment, time in enumerate(tracks.time.tolist()):
        positions, food = tracks.positions[moment], food.copy()
        while events and events[-1][0] <= moment:
            _, item, holder, place = events.pop()
            holders[item], food[item] = holder, place
        food[holders >= 0] = positions[holders[holders >= 0]]
        headings = np.where(speeds[moment] > 0, ways[moment], headings).astype(np.float32)
        agents = positions, headings, tracks.alive[moment]
        said = None if tracks.messages is None else tracks.messages[moment]
        yield Scene((0, 0), time, *agents, nest, food, holders == GONE, obstacles, drawn, said)
