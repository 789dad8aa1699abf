"""One episode through PettingZoo's parallel API: random predators against a scripted prey."""

from swarmchase.envs import chase_v0

env = chase_v0.parallel_env(n_predators=3, scripted={"prey": "zigzag"}, max_cycles=100)
observations, infos = env.reset(seed=0)
for number, agent in enumerate(env.agents):
    env.action_space(agent).seed(number)

while env.agents:
    # Put your policy here: it maps observations[agent] to an action.
    actions = {agent: env.action_space(agent).sample() for agent in env.agents}
    observations, rewards, terminations, truncations, infos = env.step(actions)

print(infos["predator_0"]["metrics"])
env.close()
