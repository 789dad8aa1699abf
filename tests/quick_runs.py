"""Training runs that take a moment."""

from swarmchase.training import train

# Random prey lose some of their number before the time is up.
HERD = {"n_prey": 4, "max_cycles": 25, "capture_radius": 0.5}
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
