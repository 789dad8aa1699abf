"""Playing a task's test: the same episodes against each test opponent, for every player."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from swarmchase.envs import Task, make_scenario
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.policies import Match
from swarmchase.policies.layout import layout_of
from swarmchase.policies.players import Named, PlayerLike, find_player
from swarmchase.policies.team_policy import TeamPolicy
from swarmchase.policies.tuned_file import read_tuned
from swarmchase.utils.errors import InputError

from ..episodes import Episodes, play_out
from ..intervals import share_of
from .results import Result

# Test opponent number `n` plays the episodes that `evaluate` has for the seed `FIRST_SEED + n`.
FIRST_SEED = 1000


def entered(task: Task, player: PlayerLike) -> Named:
    """A player for the task's team. One that was made for another team or layout is refused."""
    scenario = make_scenario(task)
    named = find_player(player, scenario, task.team)
    if isinstance(named.player, Mixture):
        raise InputError("A run is one player, and not a mixture of players.")
    tuned = named.file and named.file.suffix.lower() == ".json" and read_tuned(named.file)
    if tuned and tuned.team != task.team:
        raise InputError(f"{named} was tuned for {tuned.team}, and {task} is for {task.team}.")
    if layout := layout_of(named.player):
        TeamPolicy(named.player, scenario, task.team)
        if not np.isclose(layout.period, period := scenario.action_repeat * scenario.dt):
            raise InputError(
                f"{named} was made to decide every {layout.period:g} s, "
                f"but in {task} an agent decides every {period:g} s."
            )
    return named


@contextlib.contextmanager
def matches_for(
    task: Task,
    player: PlayerLike,
    opponents: Sequence[PlayerLike] = (),
    episodes: int | None = None,
    **options: Any,
) -> Iterator[list[Match]]:
    """A match for each test opponent, or each of `opponents`. `options` are the player's own."""
    rivals = [{task.rival: x} for x in opponents or task.test_opponents] or [{}]
    by_team: Any = {name: {task.team: x} for name, x in options.items() if x is not None}
    with contextlib.ExitStack() as stack:
        tests = [
            Episodes(task, {task.team: player, **rival}, FIRST_SEED + n, **by_team)
            for n, rival in enumerate(rivals)
        ]
        yield [stack.enter_context(test.opened(episodes or task.episodes)) for test in tests]


def outcomes_in(task: Task, matches: Sequence[Match]) -> np.ndarray:
    """Play the test's episodes in each match, and return the outcomes `[match, episode]`."""
    rows = []
    for match in matches:
        match.reset(match.batch.options.seed)
        play_out(match, reset=False)
        rows.append(match.batch.outcomes(task.team))
    outcomes = np.array(rows)
    if not (is_valid := (outcomes >= 0) & (outcomes <= 1)).all():
        raise InputError(f"An outcome is from 0 to 1, but {task} gave {outcomes[~is_valid][0]:g}.")
    return outcomes


def play_test(task: Task, player: PlayerLike, name: str, **options: Any) -> Result:
    """A player's result on the test, under a name. `options` are its `frame` and `action`."""
    with matches_for(task, player, **options) as matches:
        outcomes = outcomes_in(task, matches)
    rows = dict(zip(task.test_opponents, outcomes, strict=False))
    return Result(
        **share_of(outcomes.ravel())._asdict(),
        player=name,
        sources=matches[0].sources[task.team],
        by_opponent={opponent: share_of(row) for opponent, row in rows.items()},
        outcomes=outcomes.round(4).tolist(),
    )
