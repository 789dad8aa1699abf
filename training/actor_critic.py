"""The actor and the critic of a team, as a policy of stable-baselines3."""

import copy
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import MlpExtractor
from torch import Tensor, nn

from swarmchase.envs.mirror import Mirror, mirror_of_outputs
from swarmchase.policies.layout import Layout
from swarmchase.policies.neighbours import Neighbours
from swarmchase.policies.network import agent_numbers
from swarmchase.policies.preprocessing import memory_rows, observation_rows
from swarmchase.utils.errors import InputError

from .modules import (
    ForEachAgent,
    NeighbourEncoder,
    Reflection,
    Standardiser,
    ignore_unseen,
    members_of,
    unroll_lstm,
)

# Beside the observations, a central critic reads the share of the time limit that has passed, and
# the agent's and the team's last reward.
CONTEXT = 3
_OPTIONS = (
    *("layout", "team_size", "mirror", "central_critic", "memory", "encoder"),
    *("per_agent", "cap", "weight_scale", "scale_values", "hidden"),
)


class TeamActorCritic(ActorCriticPolicy):
    """stable-baselines3's `MlpPolicy`, which it equals unless an option is on.

    `outputs` and `values` take whole teams. The inherited methods take rows, and show the critic
    each agent alone.

    Args:
        layout: What the team observes and does.
        team_size: The number of its learners.
        mirror: That of the observations, if the actor is to be symmetric.
        central_critic: Whether the critic sees the whole team, and `CONTEXT`.
        memory: The cells of an LSTM, whose outputs the actor reads beside the features.
        encoder: The units of a `NeighbourEncoder` between the features and the actor.
        per_agent: Whether each agent has networks of its own.
        cap: The greatest length of a mean command; with 0, commands are clipped axis by axis.
        weight_scale: Multiplies the first weights, but for those of the actor's last layer.
        scale_values: Whether the critic learns in units of `value_scale`.
        hidden: The columns of an observation that the actor does not read.
    """

    def __init__(
        self,
        *args: Any,
        layout: Layout,
        team_size: int,
        mirror: Mirror | None = None,
        central_critic: bool = False,
        memory: int = 0,
        encoder: int = 0,
        per_agent: bool = False,
        cap: float = 0.0,
        weight_scale: float = 1.0,
        scale_values: bool = False,
        hidden: Sequence[int] = (),
        **options: Any,
    ) -> None:
        self._options = {x: value for x, value in locals().items() if x in _OPTIONS}
        super().__init__(*args, **options)
        if self.use_sde or not self.share_features_extractor:
            raise InputError("A team's policy has no gSDE, and one extractor of features.")
        if 0 < cap < 1:
            raise InputError(f"cap must be 0, or else at least 1, not {cap}.")
        self.layout, self.team_size, self.mirror = layout, team_size, mirror
        self.takes_agents, self.cap = per_agent, cap if layout.action == "continuous" else 0.0
        self.is_central, self.cells, self.scale_values = central_critic, memory, scale_values
        self.memory_size = 2 * memory * (2 if mirror else 1)
        self.value_scale = nn.Buffer(torch.ones(()), persistent=scale_values)
        if mirror:
            if (len(mirror.order),) != self.observation_space.shape:
                raise InputError(
                    f"The mirror is for {len(mirror.order)} values, and the observations have "
                    f"shape {self.observation_space.shape}."
                )
            self.reflect = Reflection(mirror)
            width = _width(self.action_net)
            self.unreflect = Reflection(
                mirror_of_outputs(layout.action, width, layout.message_size)
            )
        self._rebuild(encoder, weight_scale)
        self.hidden = nn.Buffer(torch.tensor(hidden, dtype=torch.long), persistent=False)
        if len(hidden) and encoder:
            raise InputError("An actor with an encoder reads the whole observation.")
        for layer in self._first_layers():  # with inputs of 0, these weights stay at 0
            layer.weight.data[:, self.hidden] = 0
        rate = self.optimizer.defaults["lr"]
        self.optimizer = self.optimizer_class(self.parameters(), lr=rate, **self.optimizer_kwargs)  # type: ignore[call-arg]

    def _rebuild(self, units: int, scale: float) -> None:
        """Make the networks again, with the inputs that the options give them."""
        width, gain = self.features_dim, np.sqrt(2) * scale
        self.encoder = self.gates = self.team_layer = None
        self.neighbours = Neighbours.of(self.layout.observation) if units else None
        if self.neighbours:
            if width != sum(self.layout.observation.values()):
                raise InputError("An encoder over neighbours reads one plain observation.")
            self.encoder = self._own(NeighbourEncoder(self.neighbours, units), scale)
            width = self.neighbours.encoded_size([units] * len(self.neighbours.groups))
        if self.cells:
            self.gates = self._own(nn.Linear(width + self.cells, 4 * self.cells), scale)
        layers = functools.partial(
            MlpExtractor, net_arch=self.net_arch, activation_fn=self.activation_fn, device="cpu"
        )
        actor = layers(width + self.cells).policy_net
        critic = layers(self.features_dim + CONTEXT * self.is_central).value_net
        self.mlp_extractor.policy_net = self._own(actor, gain)
        self.mlp_extractor.value_net = nn.Sequential(*(self._own(x, gain) for x in critic))
        self.action_net = self._own(self.action_net, 0.01)
        self.value_net = self._own(self.value_net, scale)
        if self.is_central:
            if not len(critic):
                raise InputError("A central critic needs a hidden layer.")
            size = _width(critic[0])
            self.team_layer = self._own(nn.Linear(size, size, bias=False), scale)

    def _own(self, module: nn.Module, gain: float) -> Any:
        """The module with fresh weights, or one like it for each agent."""

        def fresh() -> nn.Module:
            return copy.deepcopy(module).apply(functools.partial(self.init_weights, gain=gain))

        return ForEachAgent(fresh, self.team_size) if self.takes_agents else fresh()

    def actor_parameters(self) -> Iterator[nn.Parameter]:
        """All parameters but the critic's own. An extractor of features counts as the actor's."""
        of_critic = ("mlp_extractor.value_net.", "value_net.", "team_layer.")
        return (x for name, x in self.named_parameters() if not name.startswith(of_critic))

    def standardise(self, rows: Tensor) -> None:
        """Fit the extractor of features to these rows, if it is a new `Standardiser`."""
        extractor = self.features_extractor
        if not isinstance(extractor, Standardiser) or (extractor.gain != 1).any():
            return
        rows = torch.cat([rows, self.reflect(rows)]) if self.mirror else rows
        extractor.fit(rows, self.neighbours.groups if self.neighbours else ())
        for layer in self._first_layers():
            ignore_unseen(layer, rows)

    def _first_layers(self) -> list[Any]:
        """The actor's layers whose inputs begin with the features."""
        if self.encoder is not None:
            return []
        actors = members_of(self.mlp_extractor.policy_net)
        first = [x[0] for x in actors if len(x)] or members_of(self.action_net)
        return first + (members_of(self.gates) if self.gates else [])

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | self._options

    def _features(self, observations: Tensor) -> Tensor:
        rows = self.features_extractor(observations.flatten(0, -2))
        return rows.unflatten(0, observations.shape[:-1])

    def outputs(
        self, observations: Tensor, state: Tensor | None = None, starts: Tensor | None = None
    ) -> tuple[Tensor, Tensor | None]:
        """The mean commands or the logits, and the state after the last time.

        Args:
            observations: `[time, world, agent, size]`; without memory, `[..., agent, size]`.
            state: `[world, agent, memory_size]`, before the first time.
            starts: `[time, world, agent]`, where an episode starts.
        """
        sides = [observations, self.reflect(observations)] if self.mirror else [observations]
        values = self._features(torch.stack(sides, 1))
        if len(self.hidden):
            values = values.index_fill(-1, self.hidden, 0)
        if self.encoder is not None:
            values = self.encoder(values)
        if self.gates is not None:
            if state is None or starts is None:
                raise InputError("A policy with memory learns only in TeamPPO.")
            before = torch.stack(state.chunk(len(sides), -1))
            remembered, after = unroll_lstm(self.gates, values, before, starts)
            values, state = torch.cat([values, remembered], -1), torch.cat(list(after), -1)
        plain, *image = self.action_net(self.mlp_extractor.policy_net(values)).unbind(1)
        return ((plain + self.unreflect(image[0])) / 2 if image else plain), state

    def values(self, observations: Tensor, context: Tensor, living: Tensor) -> Tensor:
        """Each agent's value `[..., agent]`, in units of `value_scale`."""
        hidden, layers = self._features(observations), list(self.mlp_extractor.value_net)
        if self.team_layer is not None:
            hidden = layers[1](layers[0](torch.cat([hidden, context], -1)))
            shares = living / living.sum(-1, keepdim=True).clamp(min=1)
            team = shares.unsqueeze(-2) @ hidden
            team = team.expand_as(hidden) if self.takes_agents else team
            hidden, layers = hidden + self.team_layer(team), layers[2:]
        for layer in layers:
            hidden = layer(hidden)
        return self.value_net(hidden).squeeze(-1)

    def distribution(self, outputs: Tensor) -> Any:
        """The distribution of actions, with a row an agent."""
        rows, choose = outputs.flatten(0, -2), self.action_dist.proba_distribution
        # A mean that grows far beyond 1 drowns its own noise, and stops exploring.
        rows = _capped(rows, self.cap, self.layout.dim) if self.cap else rows
        return choose(rows, self.log_std) if self.action_space.shape else choose(rows)

    def bounded(self, actions: Tensor) -> Tensor:
        """The actions, within the action space."""
        actions = _capped(actions, 1.0, self.layout.dim) if self.cap else actions
        return actions.clamp(-1, 1) if isinstance(self.action_space, spaces.Box) else actions

    @torch.no_grad()
    def predict(  # type: ignore[override]
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
        agents: Any = None,
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """As `Network.predict`, but it draws the actions unless `deterministic`."""
        self.set_training_mode(False)
        rows, shape = observation_rows(observation, int(np.prod(self.observation_space.shape or 0)))
        memory = memory_rows(state, episode_start, shape, self.memory_size)
        tensor: Callable[..., Tensor] = functools.partial(torch.tensor, device=self.device)
        inputs, before = self._as_teams(tensor(rows))[None], self._as_teams(tensor(memory))
        outputs, after = self.outputs(inputs, before, inputs.new_zeros(inputs.shape[:-1]).bool())
        own = self._own_places(len(rows), agents)
        actions = self.distribution(outputs[0][own]).get_actions(deterministic)
        actions = self.bounded(actions).reshape((*shape, *actions.shape[1:])).cpu().numpy()
        if after is None or not self.memory_size:
            return actions, None
        return actions, after[own].reshape(*shape, self.memory_size).cpu().numpy()

    def _as_teams(self, rows: Tensor) -> Tensor:
        """Each row in every place of a team, or alone if the agents share their networks."""
        return rows[:, None].expand(-1, self.team_size if self.takes_agents else 1, -1)

    def _own_places(self, n_rows: int, agents: Any = None) -> tuple[np.ndarray, np.ndarray]:
        team_size = self.team_size if self.takes_agents else None
        return np.arange(n_rows), agent_numbers(agents, n_rows, team_size)

    # What stock PPO calls, with rows, when it goes on from a checkpoint.

    def get_distribution(self, obs: Any) -> Any:
        return self.distribution(self.outputs(self._alone(obs))[0])

    def predict_values(self, obs: Any) -> Tensor:
        rows = self._alone(obs)
        context, living = rows.new_zeros(len(rows), 1, CONTEXT), rows.new_ones(len(rows), 1)
        return self.values(rows, context, living) * self.value_scale

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        distribution = self.get_distribution(obs)
        actions = distribution.get_actions(deterministic)
        return actions, self.predict_values(obs), distribution.log_prob(actions)

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor | None]:
        distribution = self.get_distribution(obs)
        return self.predict_values(obs), distribution.log_prob(actions), distribution.entropy()

    def _alone(self, rows: Tensor) -> Tensor:
        if self.takes_agents:
            raise InputError("A policy with networks for each agent learns only in TeamPPO.")
        return rows[:, None]


def _capped(actions: Tensor, length: float, dim: int) -> Tensor:
    """Actions whose motion is at most so long. Any message stays as it is."""
    if actions.shape[-1] > dim:
        return torch.cat([_capped(actions[..., :dim], length, dim), actions[..., dim:]], -1)
    return actions * (actions.square().sum(-1, keepdim=True) / length**2).clamp(min=1).rsqrt()


def _width(linear: Any) -> int:
    return int(linear.out_features)
