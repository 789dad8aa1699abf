"""Playing the episodes of `evaluate`, and keeping their tracks."""

import contextlib
import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swarmchase.envs.kinds import traits_of
from swarmchase.envs.scenarios import BUILT_IN, ScenarioLike
from swarmchase.policies import Match
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, brief, whole_number
from swarmchase.utils.files import PathLike

from ..cluster import release
from ..episodes import Episodes, play_out
from ..seeds import MAX_SEED
from ..sweeps.workers import episodes_a_job
from .files import format_of
from .header import MAX_EPISODES, Header
from .results import Recording
from .tracker import Tracker, worlds_at_once
from .tracks import Columns, columns_of, joined

MAX_BYTES = 2 * 2**30  # of a recording that is kept in memory


def record(
    scenario: ScenarioLike,
    *,
    episodes: int = 10,
    seed: int = 0,
    out: PathLike | None = None,
    actions: bool = False,
    rewards: bool = False,
    dones: bool = False,
    observations: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> Recording:
    """Play the episodes of `evaluate`, and keep where each agent was after each step.

    Args:
        scenario: The name of a scenario or a task, `"file.py:Name"`, or a `Scenario`.
        episodes: How many to play.
        seed: Chooses the episodes, as in `evaluate`.
        out: A `.csv` or `.parquet` file, to which the rows go as they are played. Without it, they
            are kept in memory.
        actions: Whether to keep the action that follows each moment, as a continuous action in the
            frame of the agent's observation. For a rule, it is the first command of the step.
        rewards: Whether to keep the reward for that action.
        dones: With `actions` or `rewards`, whether to keep `terminated` and `truncated`, which say
            if that action ends the agent's episode.
        observations: Whether to keep what each agent observes, or would observe as a learner.
        overwrite: Whether `out` may replace a file.
        progress: Called with the episodes finished so far and their total.
        **options: The players, the scenario's parameters and batch options, as in `evaluate`.
    """
    episodes = whole_number("episodes", episodes, 1, MAX_EPISODES)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    extras = {"actions": actions, "rewards": rewards, "dones": dones, "observations": observations}
    for name, wanted in extras.items():
        if wanted not in (True, False):
            raise InputError(f"{name} must be True or False, not {brief(wanted)}.")
    if dones and not (actions or rewards):
        raise InputError("dones says how an action ended, so give actions or rewards too.")
    path = None if out is None else Path(out)
    if path is not None:
        format_of(path).require_writable(path, overwrite)
    observing = {"observe_scripted": True} if any(extras.values()) else {}
    held_out = Episodes.asked(scenario, seed, options, **observing)
    sample = held_out.sample
    header, memory = _header(sample, seed, **extras), _Memory()
    writing = format_of(path).writing(path, header) if path else contextlib.nullcontext(memory.add)
    with writing as add:
        _play(held_out, episodes, header, add, progress or (lambda *_: None))
    return Recording(header, path or memory.episodes(), sample.batch.scenario)


def _play(
    held_out: Episodes,
    episodes: int,
    header: Header,
    add: Callable[[Columns], None],
    progress: Progress,
) -> None:
    """Hand all rows to `add`, and put the notes on each episode into the header."""
    batch = held_out.sample.batch
    at_once = min(worlds_at_once(batch, header), episodes_a_job(batch.scenario))
    for first in range(0, episodes, at_once):
        progress(first, episodes)
        with held_out.opened(min(at_once, episodes - first), first) as match:
            tracker = Tracker(match.batch, header, first, lambda x: add(columns_of(x, header)))
            header.episodes.extend(tracker.finish(play_out(match, tracker)))
    progress(episodes, episodes)


def _header(
    sample: Match, seed: int, actions: bool, rewards: bool, dones: bool, observations: bool
) -> Header:
    batch, scenario = sample.batch, sample.batch.scenario
    parts = batch.observation_layout.items() if observations else ()
    names = [
        re.sub(r"\W", "_", f"obs_{part}_{n}" if width > 1 else f"obs_{part}")
        for part, width in parts
        for n in range(width)
    ]
    return Header(
        version=2 if scenario.message_size or traits_of(scenario) else 1,
        swarmchase=release(),
        scenario=scenario.name,
        scenario_version=scenario.version,
        is_built_in=type(scenario) in BUILT_IN,
        task=scenario.task.name if scenario.task else None,
        settings=scenario.model_dump(mode="json"),
        dim=batch.dim,  # type: ignore[arg-type]
        players=sample.labels,
        sources=sample.sources,
        seed=seed,
        frames={team: control.frame for team, control in batch.team_controls.items()},
        has_actions=actions,
        has_rewards=rewards,
        has_dones=dones,
        message_size=scenario.message_size,
        observation_columns=names if len(set(names)) == len(names) else _numbered(len(names)),
        episodes=[],
    )


def _numbered(count: int) -> list[str]:
    return [f"obs_{n}" for n in range(count)]


class _Memory:
    """The rows of a recording without a file."""

    def __init__(self) -> None:
        self._pieces: list[Columns] = []
        self._size = 0

    def add(self, columns: Columns) -> None:
        self._pieces.append(columns)
        self._size += sum(column.nbytes for column in columns.values())
        if self._size > MAX_BYTES:
            raise InputError(
                f"The recording takes more than {MAX_BYTES / 2**30:g} GiB of memory. Give "
                "out='tracks.parquet' or out='tracks.csv' to write it as it is played."
            )

    def episodes(self) -> list[Columns]:
        groups = itertools.groupby(self._pieces, key=lambda piece: piece["episode"][0])
        lists = (list(pieces) for _, pieces in groups)
        return [joined(pieces) if pieces[1:] else pieces[0] for pieces in lists]
