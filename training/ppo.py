"""PPO (Schulman et al. 2017) for a team, whose minibatches keep each world's agents together."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import explained_variance
from stable_baselines3.common.vec_env import VecEnv
from torch import Tensor

from swarmchase.utils.errors import InputError

from .actor_critic import CONTEXT, TeamActorCritic
from .buffer import LivingRolloutBuffer

_LEAST_VALUE_SCALE, _VALUE_SCALE_RATE = 0.3, 0.1


class _Samples(NamedTuple):
    """Steps of whole teams, each `[time, sequence, agent, ...]`."""

    observations: Tensor
    context: Tensor
    acted: Tensor
    starts: Tensor
    actions: Tensor
    log_probs: Tensor
    advantages: Tensor
    returns: Tensor


class TeamPPO(PPO):
    """PPO with the options of a recipe, for an environment of `make_vec_env`.

    It learns by autograd, so `policy_kwargs` may name any torch module as the
    `features_extractor_class` or the `activation_fn`. It leaves the caught out of the loss, and
    `PPO.load` opens what it saves.

    Args:
        policy: `"MlpPolicy"`.
        env: An environment of `make_vec_env`, under any wrappers.
        team_credit: The share of an agent's reward that is replaced by its team's mean.
        **options: Those of `PPO`, but for `use_sde`, `clip_range_vf` and `target_kl`. Its
            `policy_kwargs` also take `mirror` (from `mirror_of`), `central_critic`, `memory`,
            `encoder`, `per_agent`, `cap` and `weight_scale`, which mean what they do in a `Recipe`.
    """

    policy_aliases = {"MlpPolicy": TeamActorCritic}  # noqa: RUF012
    policy: TeamActorCritic
    rollout_buffer: LivingRolloutBuffer

    def __init__(self, policy: Any, env: Any, *, team_credit: float = 0.0, **options: Any) -> None:
        for name in ("use_sde", "clip_range_vf", "target_kl", "rollout_buffer_class"):
            if options.get(name):
                raise InputError(f"TeamPPO does not take {name}.")
        if env is not None:  # `load` gives none, and then restores these
            if not (isinstance(env, VecEnv) and hasattr(env, "team_size")):
                raise InputError("TeamPPO needs an environment of make_vec_env.")
            team = {name: getattr(env, name) for name in ("layout", "team_size")}
            options["policy_kwargs"] = {**team, **(options.get("policy_kwargs") or {})}
            if options["policy_kwargs"].get("mirror") and getattr(env, "norm_obs", False):
                raise InputError("A mirror does not fit observations that VecNormalize changes.")
        self.team_credit = team_credit
        super().__init__(policy, env, **options)

    def _setup_model(self) -> None:
        self.rollout_buffer_class = LivingRolloutBuffer
        super()._setup_model()
        self._rollout: dict[str, Tensor] = {}  # what the buffer has no place for
        self._carried: dict[str, Any] = {}  # from one step to the next

    def _excluded_save_params(self) -> list[str]:
        return [*super()._excluded_save_params(), "_rollout", "_carried", "rollout_buffer_class"]

    @torch.no_grad()
    def collect_rollouts(
        self, env: Any, callback: BaseCallback, rollout_buffer: Any, n_rollout_steps: int
    ) -> bool:
        """Fill the buffer, and return whether the callback lets training go on."""
        policy, limit = self.policy, env.batch.max_cycles
        if policy.team_size != env.team_size:
            raise InputError(f"The model is for teams of {policy.team_size}, not {env.team_size}.")
        policy.set_training_mode(False)
        rollout_buffer.reset()
        callback.on_rollout_start()
        if len(self._carried.get("age", ())) != env.num_envs:
            self._carried = {x: np.zeros(env.num_envs, np.float32) for x in ("age", "reward")}
            self._carried["state"] = self._by_team(np.zeros((env.num_envs, policy.memory_size)))
        self._rollout, contexts, cut_off = {"state": self._carried["state"]}, [], []
        for time in range(n_rollout_steps):
            contexts.append(self._context(limit))
            starts = self._by_team(self._last_episode_starts)[None] > 0
            outputs, self._carried["state"] = policy.outputs(
                self._by_team(self._last_obs)[None], self._carried["state"], starts
            )
            distribution = policy.distribution(outputs)
            actions = distribution.sample()
            log_probs = distribution.log_prob(actions)
            new_obs, rewards, dones, infos = env.step(policy.bounded(actions).cpu().numpy())
            self.num_timesteps += env.num_envs
            callback.update_locals(locals())
            if not callback.on_step():
                return False
            ended = np.flatnonzero(dones).tolist()
            self._update_info_buffer([infos[slot] for slot in ended])
            cut_off += [(time, x, infos[x]) for x in ended if infos[x]["TimeLimit.truncated"]]
            self._carried["age"] += 1
            self._carried["reward"][:] = rewards
            rollout_buffer.add(
                self._last_obs,
                actions.cpu().numpy(),
                self._credited(rewards, env.acted),
                self._last_episode_starts,
                torch.zeros_like(log_probs),  # `_estimate` knows the values later
                log_probs,
            )
            self._last_obs, self._last_episode_starts = new_obs, dones
        self._rollout["context"] = torch.stack([*contexts, self._context(limit)])
        self._estimate(cut_off)
        callback.update_locals(locals())
        callback.on_rollout_end()
        return True

    def _by_team(self, slots: Any, axis: int = 0) -> Tensor:
        """An array whose `axis` counts slots, as a tensor with worlds and agents in its place."""
        tensor = torch.as_tensor(slots, dtype=torch.float32, device=self.device)
        size = self.policy.team_size
        return tensor.unflatten(axis, (tensor.shape[axis] // size, size))

    def _context(self, limit: int) -> Tensor:
        """What a central critic reads beside the present observations."""
        age, reward = self._carried["age"], self._carried["reward"]
        age[self._last_episode_starts] = reward[self._last_episode_starts] = 0
        team = reward.reshape(-1, self.policy.team_size).mean(axis=1).repeat(self.policy.team_size)
        return self._by_team(np.column_stack([3 * age / limit - 1.5, reward, team]))

    def _credited(self, rewards: np.ndarray, acted: np.ndarray) -> np.ndarray:
        if not self.team_credit:
            return rewards
        teams = rewards.reshape(-1, self.policy.team_size)
        mean = teams.mean(axis=1, keepdims=True)
        return (teams + self.team_credit * (mean - teams)).ravel() * acted

    def _estimate(self, cut_off: list[tuple[int, int, dict[str, Any]]]) -> None:
        """Give the buffer its values, returns and advantages."""
        policy, buffer, dones = self.policy, self.rollout_buffer, self._last_episode_starts
        living = buffer.finish(dones)  # type: ignore[arg-type]
        is_first = policy.scale_values and bool(policy.value_scale == 1)
        if is_first:
            policy.standardise(torch.as_tensor(buffer.observations[buffer.acted]))
        steps = zip(
            [*buffer.observations, self._last_obs],
            self._rollout["context"],
            [*buffer.acted, living],
            strict=True,
        )
        values = [policy.values(self._by_team(x), c, self._by_team(a)) for x, c, a in steps]
        values = [(x * policy.value_scale).flatten() for x in values]
        buffer.values[:] = torch.stack(values[:-1]).cpu().numpy()
        # For a critic that knows the time, an episode really ends at the time limit.
        if cut_off and not policy.is_central:
            times, slots, infos = zip(*cut_off, strict=True)
            last = np.zeros((len(slots), policy.team_size, buffer.obs_shape[0]), np.float32)
            places = np.arange(len(slots)), np.array(slots) % policy.team_size
            last[places] = [info["terminal_observation"] for info in infos]
            inputs = torch.as_tensor(last, device=self.device)
            after = policy.values(inputs, inputs[..., :CONTEXT], inputs[..., 0])[places]
            buffer.rewards[times, slots] += self.gamma * (after * policy.value_scale).cpu().numpy()
        buffer.compute_returns_and_advantage(values[-1], dones)  # type: ignore[arg-type]
        if policy.scale_values:
            size = float(np.sqrt(np.square(buffer.returns[buffer.acted]).mean()))
            rate = 1 if is_first else _VALUE_SCALE_RATE
            policy.value_scale.lerp_(
                policy.value_scale.new_tensor(max(size, _LEAST_VALUE_SCALE)), rate
            )

    def train(self) -> None:
        """Update the networks from the rollout. What has no `requires_grad` stays as it is."""
        policy, terms = self.policy, defaultdict(list)
        policy.set_training_mode(True)
        self._update_learning_rate(policy.optimizer)
        clip_range = self.clip_range(self._current_progress_remaining)  # type: ignore[operator]
        actor = set(policy.actor_parameters())
        groups = [[x for x in policy.parameters() if (x in actor) == own] for own in (True, False)]
        with _without_denormals():
            for samples, state in self._minibatches():
                loss, values = self._loss(samples, state, clip_range)
                policy.optimizer.zero_grad()
                loss.backward()
                for group in groups:  # apart, or the critic's errors would slow the actor down
                    torch.nn.utils.clip_grad_norm_(group, self.max_grad_norm, foreach=True)
                policy.optimizer.step()
                for name, value in values.items():
                    terms[name].append(value.item())
        self._n_updates += self.n_epochs
        self._log({name: float(np.mean(x)) for name, x in terms.items()}, clip_range)

    def _minibatches(self) -> Iterator[tuple[_Samples, Tensor | None]]:
        """Every epoch's minibatches, each with the state that precedes it.

        A sequence is one step of a world, or with memory, all of its steps in the rollout.
        """
        buffer, has_memory = self.rollout_buffer, self.policy.memory_size > 0
        advantages, counted = buffer.advantages, buffer.advantages[buffer.acted]
        if self.normalize_advantage:
            advantages = (advantages - counted.mean()) / (counted.std() + 1e-8)
        arrays = (buffer.acted, buffer.episode_starts, buffer.actions, buffer.log_probs)
        columns = [self._by_team(x, 1) for x in (*arrays, advantages, buffer.returns)]
        columns[:0] = self._by_team(buffer.observations, 1), self._rollout["context"][:-1]
        rollout = _Samples(*(x if has_memory else x.flatten(0, 1)[None] for x in columns))
        count = rollout.acted.shape[1]
        parts = min(max(round(buffer.acted.size / self.batch_size), 1), count)
        for _ in range(self.n_epochs):
            for chosen in torch.randperm(count, device=self.device).tensor_split(parts):
                state = self._rollout["state"][chosen] if has_memory else None
                yield _Samples(*(x.index_select(1, chosen) for x in rollout)), state

    def _loss(
        self, samples: _Samples, state: Tensor | None, clip_range: float
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """A minibatch's loss, and its terms by stable-baselines3's names."""
        policy, observations = self.policy, samples.observations
        weights = samples.acted.flatten() / samples.acted.sum().clamp(min=1)
        outputs, _ = policy.outputs(observations, state, samples.starts > 0)
        distribution, actions = policy.distribution(outputs), samples.actions.flatten(0, -2)
        log_probs = distribution.log_prob(actions if self.action_space.shape else actions[:, 0])
        log_ratios = (log_probs - samples.log_probs.flatten()).clamp(max=5)
        ratios, advantages = log_ratios.exp(), samples.advantages.flatten()
        clipped = ratios.clamp(1 - clip_range, 1 + clip_range)
        if policy.mirror and torch.rand(()) < 0.5:  # the critic learns both sides, at no cost
            observations = policy.reflect(observations)
        values = policy.values(observations, samples.context, samples.acted)
        errors = (values - samples.returns / policy.value_scale).flatten()
        terms = {
            "policy_gradient_loss": -torch.minimum(ratios * advantages, clipped * advantages),
            "value_loss": errors.square(),
        }
        if self.ent_coef:
            terms["entropy_loss"] = -distribution.entropy()
        terms = {name: term @ weights for name, term in terms.items()}
        loss = terms["policy_gradient_loss"] + self.vf_coef * terms["value_loss"]
        loss = loss + self.ent_coef * terms.get("entropy_loss", 0)
        with torch.no_grad():
            terms["approx_kl"] = (ratios - 1 - log_ratios) @ weights
            terms["clip_fraction"] = (ratios != clipped).float() @ weights
        return loss, terms | {"loss": loss}

    def _log(self, values: dict[str, float], clip_range: float) -> None:
        buffer = self.rollout_buffer
        estimates = buffer.values[buffer.acted], buffer.returns[buffer.acted]
        values["explained_variance"] = explained_variance(*estimates)
        if self.action_space.shape:
            values["std"] = self.policy.log_std.exp().mean().item()
        for name, value in {**values, "clip_range": clip_range}.items():
            self.logger.record(f"train/{name}", value)
        self.logger.record("train/n_updates", self._n_updates, exclude="tensorboard")


@contextlib.contextmanager
def _without_denormals() -> Iterator[None]:
    """Adam's moments for idle units decay into denormal numbers, which are slow on many CPUs."""
    were_flushed = not torch.tensor(1e-30).mul(1e-10).item()
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(were_flushed)
