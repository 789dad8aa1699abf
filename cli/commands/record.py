"""`swarmchase record`."""

from pathlib import Path
from typing import Annotated

import typer

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, say

_Out = Annotated[Path, typer.Option(metavar="FILE", help="The .csv or .parquet file to write.")]
_Actions = Annotated[bool, typer.Option("--actions", help="Add the action after each moment.")]
_Rewards = Annotated[bool, typer.Option("--rewards", help="Add the reward for that action.")]
_Dones = Annotated[
    bool, typer.Option("--dones", help="Add whether that action ends the agent's episode.")
]
_Observations = Annotated[
    bool, typer.Option("--observations", help="Add what each agent observes.")
]


def record_command(
    scenario: opt.ScenarioName,
    out: _Out,
    predator: opt.Predator = None,
    prey: opt.Prey = None,
    agent: opt.Agent = None,
    episodes: opt.Episodes = 10,
    seed: opt.Seed = 0,
    actions: _Actions = False,
    rewards: _Rewards = False,
    dones: _Dones = False,
    observations: _Observations = False,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    threads: opt.Threads = 1,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Write the tracks of the episodes that `evaluate` plays.

    The table has a row for each episode, moment and agent. `swarmchase watch FILE` replays it.
    """
    from swarmchase.experiments import record

    configured, options = opt.setup(scenario, preset, config, sets)
    options.update(opt.players(predator, prey, agent), threads=threads, overwrite=overwrite)
    options.update(actions=actions, rewards=rewards, dones=dones, observations=observations)
    with progress_bar("Episodes") as progress:
        made = record(
            configured, episodes=episodes, seed=seed, out=out, progress=progress, **options
        )
    if as_json:
        print_json(made.to_dict())
    else:
        say("Wrote {path}: episodes {episodes:,}, rows {rows:,}".format(**made.to_dict()))
