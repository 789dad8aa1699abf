"""Playing a task's test: the same episodes against each test opponent, for every player."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from swarmchase.envs import Task, make_scenario
from swarmchase.policies import Match, make_player
from swarmchase.policies.layout import layout_of
from swarmchase.policies.players import PlayerLike, name_of
from swarmchase.policies.team_policy import TeamPolicy
from swarmchase.utils.errors import InputError

from ..evaluation import ONE_EPISODE, play_out
from ..intervals import share_of
from ..seeds import seed_for
from .results import Result

# Test opponent number `n` plays the episodes that `evaluate` has for the seed `FIRST_SEED + n`.
FIRST_SEED = 1000


def entered(task: Task, player: PlayerLike) -> Any:
    """A player for the task's team. One that was made for another team or layout is refused."""
    scenario = make_scenario(task)
    made = make_player(player, scenario, task.team)
    if layout := layout_of(made):
        TeamPolicy(made, scenario, task.team)  # type: ignore[arg-type]
        if not np.isclose(layout.period, period := scenario.action_repeat * scenario.dt):
            raise InputError(
                f"{name_of(made)} was made to decide every {layout.period:g} s, "
                f"but in {task} an agent decides every {period:g} s."
            )
    return made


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
        matches = []
        for rival in rivals:
            players: dict[Any, Any] = {task.team: player, **rival}
            match = Match(task, players, episodes or task.episodes, **ONE_EPISODE, **by_team)
            stack.callback(match.batch.close)
            matches.append(match)
        yield matches


def outcomes_in(task: Task, matches: Sequence[Match]) -> np.ndarray:
    """Play the test's episodes in each match, and return the outcomes `[match, episode]`."""
    rows = []
    for number, match in enumerate(matches):
        match.reset(seed_for("evaluation", FIRST_SEED + number))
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
        by_opponent={opponent: share_of(row) for opponent, row in rows.items()},
        outcomes=outcomes.round(4).tolist(),
    )
