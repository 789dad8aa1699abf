"""`swarmchase evaluate`."""

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import interval, print_json, print_metrics, print_table, say


def evaluate_command(
    scenario: opt.ScenarioName,
    predator: opt.Predator = None,
    prey: opt.Prey = None,
    agent: opt.Agent = None,
    episodes: opt.Episodes = 200,
    seed: opt.Seed = 0,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    threads: opt.Threads = 1,
    as_json: opt.Json = False,
) -> None:
    """Play held-out episodes, and print metrics with 95% intervals."""
    from swarmchase.experiments import evaluate

    configured, options = opt.setup(scenario, preset, config, sets)
    options.update(opt.players(predator, prey, agent), threads=threads)
    with progress_bar("Episodes") as progress:
        result = evaluate(configured, episodes=episodes, seed=seed, progress=progress, **options)
    if as_json:
        print_json(result.to_dict())
        return
    players = ", ".join(f"{team} {player}" for team, player in result.players.items())
    title = f"{configured.task or configured.name}: {players}; episodes {episodes:,}, seed {seed}"
    print_metrics(result.metrics, configured.metrics, title)
    rows = [
        (team, kind, by_team[team].mean, interval(by_team[team]))
        for team in result.returns
        for kind, by_team in (("return", result.returns), ("outcome", result.outcomes))
        if team in by_team
    ]
    say()
    print_table(("team", "measure", "mean", "95% interval"), rows)
