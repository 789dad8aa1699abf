"""Training runs that take a moment."""

from swarmchase.training import train

TINY = {
    "steps": 768,
    "slots": 24,
    "rollout": 8,
    "width": 8,
    "batch_size": 96,
    "imitation_steps": 400,
    "critic_steps": 192,
    "checkpoints": 2,
    "validation_agents": 16,
}


def quick_run(out, scenario="chase", team=None, opponent=None, recipe=None, **options):
    options.setdefault("max_cycles", 12)
    return train(scenario, team, opponent, out=out, recipe={**TINY, **(recipe or {})}, **options)
