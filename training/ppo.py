"""stable-baselines3's PPO, with quicker rollouts and updates that give the same results."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.utils import explained_variance
from stable_baselines3.common.vec_env import VecEnv

from .buffer import LivingRolloutBuffer
from .gradients import Categorical, Gaussian, Perceptron


class FastPPO(PPO):
    """PPO for the models of `make_model`: ReLU layers on a CPU, and a `LivingRolloutBuffer`.

    It has no state of its own, so `PPO.load` opens what it saves. It leaves out the options that no
    recipe sets: gSDE, `clip_range_vf`, `target_kl` and advantages that are not normalised.
    """

    rollout_buffer: LivingRolloutBuffer

    @torch.no_grad()
    def collect_rollouts(
        self, env: VecEnv, callback: BaseCallback, rollout_buffer: Any, n_rollout_steps: int
    ) -> bool:
        """Fill the buffer, and return whether the callback lets training go on."""
        actor, critic = self._networks(env.num_envs)
        space = self.action_space
        rollout_buffer.reset()
        callback.on_rollout_start()
        for _ in range(n_rollout_steps):
            inputs = self._features(self._last_obs)
            distribution = self._distribution(actor.forward(inputs))
            actions, values = distribution.sample(), critic.forward(inputs)
            is_box = isinstance(space, spaces.Box)
            taken = actions.clip(-1, 1).T if is_box else actions[0]
            new_obs, rewards, dones, infos = env.step(taken)
            self.num_timesteps += env.num_envs
            callback.update_locals(locals())
            if not callback.on_step():
                return False
            ended = np.flatnonzero(dones).tolist()
            self._update_info_buffer([infos[slot] for slot in ended])
            if cut_off := [slot for slot in ended if infos[slot]["TimeLimit.truncated"]]:
                last = np.stack([infos[slot]["terminal_observation"] for slot in cut_off])
                rewards[cut_off] += self.gamma * critic.forward(self._features(last))[0]
            estimates = map(torch.from_numpy, (values, distribution.log_prob(actions)))
            rollout_buffer.add(
                self._last_obs, actions.T, rewards, self._last_episode_starts, *estimates
            )
            self._last_obs, self._last_episode_starts = new_obs, dones  # type: ignore[assignment]
        values = critic.forward(self._features(new_obs))
        rollout_buffer.compute_returns_and_advantage(torch.from_numpy(values), dones)
        callback.update_locals(locals())
        callback.on_rollout_end()
        return True

    @torch.no_grad()
    def train(self) -> None:
        """Update the networks from the rollout. An actor without `requires_grad` stays as it is."""
        buffer, optimiser = self.rollout_buffer, self.policy.optimizer
        self._update_learning_rate(optimiser)
        clip_range = self.clip_range(self._current_progress_remaining)  # type: ignore[operator]
        gradient = _shared_gradient(self.policy)
        features = self._features(buffer.column("observations"))
        # The places for agents that do not exist are always zero, and may be half of all features.
        used = torch.from_numpy(np.flatnonzero(features.numpy().any(axis=0)))
        features = features.index_select(1, used)
        actor, critic = self._networks(min(self.batch_size, len(features)), used)
        names = ("log_probs", "advantages", "returns", "actions")
        table = np.column_stack([buffer.column(name) for name in names]).astype(np.float32)
        records = []
        with _without_denormals():
            for _ in range(self.n_epochs):
                for rows in buffer.minibatches(self.batch_size):
                    inputs = features.index_select(0, torch.from_numpy(rows))
                    columns = table.take(rows, axis=0).T.copy()
                    records.append(self._backward(actor, critic, inputs, columns, clip_range))
                    gradient *= min(self.max_grad_norm / (float(gradient.norm()) + 1e-6), 1)
                    optimiser.step()
        optimiser.zero_grad()
        self._n_updates += self.n_epochs
        self._log(records, clip_range)

    def _backward(
        self,
        actor: Perceptron,
        critic: Perceptron,
        inputs: torch.Tensor,
        columns: np.ndarray,
        clip_range: float,
    ) -> dict[str, float]:
        """Write the gradient of a minibatch's loss (Schulman et al. 2017), and return its terms."""
        (old_log_probs, advantages, returns), actions, size = columns[:3], columns[3:], len(inputs)
        if size > 1:
            advantages = (advantages - advantages.mean()) / (advantages.std(ddof=1) + 1e-8)
        distribution = self._distribution(actor.forward(inputs))
        log_ratios = distribution.log_prob(actions) - old_log_probs
        ratios = np.exp(log_ratios)
        clipped_ratios = ratios.clip(1 - clip_range, 1 + clip_range)
        gains, clipped_gains = advantages * ratios, advantages * clipped_ratios
        if actor.layers[0].weight.requires_grad:
            weights = np.where(gains <= clipped_gains, gains, 0) / -size
            actor.backward(distribution.backward(weights, -self.ent_coef))
        errors = critic.forward(inputs) - returns
        critic.backward(errors * (2 * self.vf_coef / size))
        return {
            "policy_gradient_loss": -np.minimum(gains, clipped_gains).sum() / size,
            "value_loss": np.square(errors).sum() / size,
            "entropy_loss": -distribution.entropy(),
            "approx_kl": (ratios - 1 - log_ratios).sum() / size,
            "clip_fraction": np.count_nonzero(ratios != clipped_ratios) / size,
        }

    def _log(self, records: list[dict[str, float]], clip_range: float) -> None:
        """Record the update's statistics under the names that PPO gives them."""
        buffer, last = self.rollout_buffer, records[-1]
        values: dict[str, Any] = {name: np.mean([x[name] for x in records]) for name in last}
        last_epoch = records[-len(records) // self.n_epochs :]
        values["approx_kl"] = np.mean([record["approx_kl"] for record in last_epoch])
        values["loss"] = (
            last["policy_gradient_loss"]
            + self.ent_coef * last["entropy_loss"]
            + self.vf_coef * last["value_loss"]
        )
        values["explained_variance"] = explained_variance(
            buffer.column("values"), buffer.column("returns")
        )
        if isinstance(self.action_space, spaces.Box):
            values["std"] = self.policy.log_std.exp().mean().item()
        for name, value in {**values, "clip_range": clip_range}.items():
            self.logger.record(f"train/{name}", value)
        self.logger.record("train/n_updates", self._n_updates, exclude="tensorboard")

    def _networks(
        self, capacity: int, features: torch.Tensor | slice = slice(None)
    ) -> tuple[Perceptron, Perceptron]:
        """The actor and the critic for up to `capacity` samples, on the policy's own parameters."""
        policy, hidden = self.policy, self.policy.mlp_extractor
        workspace = torch.empty(len(hidden.policy_net) // 2 + 1, capacity, hidden.latent_dim_pi)
        return (
            Perceptron([*hidden.policy_net, policy.action_net], workspace, features),
            Perceptron([*hidden.value_net, policy.value_net], workspace, features),
        )

    def _features(self, observations: Any) -> torch.Tensor:
        return self.policy.features_extractor(torch.from_numpy(observations))

    def _distribution(self, outputs: np.ndarray) -> Gaussian | Categorical:
        is_box = isinstance(self.action_space, spaces.Box)
        return Gaussian(outputs, self.policy.log_std) if is_box else Categorical(outputs)


def _shared_gradient(module: torch.nn.Module) -> torch.Tensor:
    """One vector, of which the `grad` of each parameter that learns is a part."""
    parameters = [parameter for parameter in module.parameters() if parameter.requires_grad]
    sizes = [parameter.numel() for parameter in parameters]
    gradient = torch.zeros(sum(sizes))
    for parameter, part in zip(parameters, gradient.split(sizes), strict=True):
        parameter.grad = part.view_as(parameter)
    return gradient


@contextlib.contextmanager
def _without_denormals() -> Iterator[None]:
    """Adam's moments for idle units decay into denormal numbers, which are slow on many CPUs."""
    were_flushed = not torch.tensor(1e-30).mul(1e-10).item()
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(were_flushed)
