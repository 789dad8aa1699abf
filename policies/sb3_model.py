"""A stable-baselines3 model as a player. Nothing here imports it or torch."""

import pickle
from collections.abc import Sequence
from typing import Any, Self

import cloudpickle
import numpy as np
from gymnasium import spaces

from swarmchase.utils.errors import InputError, brief

from .origin import opponents_in
from .preprocessing import Normalise, Stack, memory_rows, observation_rows, preprocess, sizes_after
from .sb3_wrappers import Training, training_of

_TRAINERS = ("stable_baselines3", "sb3_contrib")
_HYPERPARAMETERS = (
    *("learning_rate", "gamma", "batch_size", "n_steps", "n_envs", "n_epochs", "gae_lambda"),
    *("ent_coef", "vf_coef", "tau", "buffer_size", "gradient_steps"),
)


class ModelPolicy:
    """A model that reads raw observations. `from_model` makes one.

    Its weights and its normalisation are those that the model has at each call. A copy or a pickle
    has those of its moment, and holds no environment.
    """

    def __init__(self, model: Any, training: Training) -> None:
        layout, wrappers, places = training
        self._trained: Any = model, places  # a copy has the dict of `origin` here
        self.name, self.layout, self._wrappers = type(model).__name__, layout, list(wrappers)
        self.actor = model.policy if _is_stock(model) else model
        self.action_space, self.has_lost_frame = model.action_space, layout is None
        read = model.observation_space.shape
        size = sum(layout.observation.values()) if layout else int(np.prod(read or 0))
        width, self._n_remembered = sizes_after(self.preprocessing, size)
        if read != (width,):
            raise InputError(
                f"The model reads observations of shape {read}, and its environment gives "
                f"{(width,)}. Give env=, with all its wrappers, to from_model or export_policy."
            )
        self.observation_space = spaces.Box(-1.0, 1.0, (size,), np.float32)
        layers, _, hidden = getattr(model.policy, "lstm_hidden_state_shape", (0, 0, 0))
        self._lstm_shape = (2, layers, hidden) if layers else None
        # The policy of `TeamPPO` says these of itself, as a `Network` does.
        self._n_own = getattr(model.policy, "memory_size", None) if _is_stock(model) else None
        self.takes_agents = self._n_own is not None and model.policy.takes_agents
        self._n_remembered += 2 * layers * hidden + (self._n_own or 0)
        # Only a `predict` of the user's own can return a state that is not known here.
        is_known = _is_stock(self.actor) or self._n_own is not None or self._n_remembered
        self.memory_size = self._n_remembered if is_known else None

    @property
    def preprocessing(self) -> list[Normalise | Stack]:
        """What the model's wrappers now do to observations."""
        return [step for step in map(_as_step, self._wrappers) if step is not None]

    @property
    def origin(self) -> dict[str, Any]:
        """The notes on the model's training so far."""
        if isinstance(self._trained, dict):
            return self._trained
        model, places = self._trained
        return _origin(model, places, self.layout.team if self.layout else "")

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        agents: Any = None,
    ) -> tuple[np.ndarray, Any]:
        """The actions for observations `[..., size]`, and a state as `Network.predict` gives it."""
        rows, shape = observation_rows(observation, self.observation_space.shape[0])
        memory = memory_rows(state, episode_start, shape, self._n_remembered)
        rows, rest = preprocess(self.preprocessing, rows, memory)
        if self._lstm_shape is not None:
            # The model's state is a pair of arrays [layer, row, hidden].
            before = tuple(np.moveaxis(rest.reshape(len(rows), *self._lstm_shape), 0, 2))
            actions, after = self.actor.predict(rows, before, None, deterministic)
            rest[:] = np.moveaxis(np.array(after), 2, 0).reshape(rest.shape)
        elif self._n_own is not None:
            actions, after = self.actor.predict(rows, rest, None, deterministic, agents)
            rest[:] = 0 if after is None else after
        elif self.memory_size:
            actions, after = self.actor.predict(rows, None, episode_start, deterministic)
            if after is not None:
                raise InputError(f"{self} has a state of its own kind, and cannot stack frames.")
        else:
            actions, state = self.actor.predict(rows, state, episode_start, deterministic)
        if self.memory_size:
            state = memory.reshape(*shape, self._n_remembered)
        return np.reshape(actions, (*shape, *np.shape(actions)[1:])), state

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_wrappers": self.preprocessing, "_trained": self.origin}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # torch refuses to deep-copy the tensors that training leaves in a policy.
        copy: Self = pickle.loads(cloudpickle.dumps(self))
        return copy

    def __str__(self) -> str:
        return self.name


def is_model(player: Any) -> bool:
    """Whether something is an algorithm of stable-baselines3, or of a library built on it."""
    return all(hasattr(type(player), name) for name in ("get_env", "learn", "predict"))


def from_model(model: Any, env: Any = None, team: str | None = None) -> ModelPolicy:
    """A stable-baselines3 model as a player, with the frame, action and wrappers of its training.

    `VecNormalize` and `VecFrameStack` are applied. Any other wrapper that may change observations
    or actions is refused. Every function that takes a player calls this for a model.

    Args:
        model: The model.
        env: The environment that it was trained in, with its wrappers; by default the model's own.
        team: The team that it plays, if it was trained for both.
    """
    if not is_model(model):
        raise InputError(f"A stable-baselines3 model is needed here, not {brief(model)}.")
    env = model.get_env() if env is None else env
    training = Training(None) if env is None else training_of(env, team)
    _require_same_scales(model, training.wrappers)
    return ModelPolicy(model, training)


def _origin(model: Any, places: Sequence[Any], team: str) -> dict[str, Any]:
    """What a model and its environment know of its training. One that never stepped is not its."""
    values = {name: getattr(model, name, None) for name in _HYPERPARAMETERS}
    recipe = {name: x for name, x in values.items() if isinstance(x, int | float | str)}
    between_updates = values["n_steps"] if hasattr(model, "rollout_buffer") else None
    between_updates = between_updates or getattr(getattr(model, "train_freq", 1), "frequency", 1)
    rollout, steps = int(between_updates * (values["n_envs"] or 1)), int(model.num_timesteps)
    if values["n_epochs"]:  # each call of `learn` starts `num_timesteps` again, but not this count
        steps = max(steps, model._n_updates // values["n_epochs"] * rollout)
    notes = {"steps": steps, "rollout": rollout, "seed": model.seed}
    notes["recipe"] = {"algorithm": type(model).__name__, **recipe}
    if seen := sum(getattr(place, "batch", place).steps_taken for place in places):
        met = [opponents_in(place, team) for place in places]
        notes |= {
            key: list({str(x): x for one in met for x in one[key]}.values()) for key in met[0]
        }
        notes["unseen_steps"] = max(steps - seen, 0)
    return notes


def _is_stock(predictor: Any) -> bool:
    return type(predictor).predict.__module__.partition(".")[0] in _TRAINERS


def _as_step(wrapper: Any) -> Normalise | Stack | None:
    if isinstance(wrapper, Normalise | Stack):
        return wrapper
    if type(wrapper).__name__ == "VecFrameStack":
        return Stack(wrapper.stacked_obs.n_stack)
    if not wrapper.norm_obs:
        return None
    moments = wrapper.obs_rms
    return Normalise(moments.mean, np.sqrt(moments.var + wrapper.epsilon), wrapper.clip_obs)


def _require_same_scales(model: Any, wrappers: Sequence[Any]) -> None:
    """A model that was saved and loaded has lost its wrappers, but may keep traces of them."""
    last, space = getattr(model, "_last_obs", None), model.action_space
    if isinstance(last, np.ndarray):
        is_normalised = any(isinstance(_as_step(one), Normalise) for one in wrappers)
        has_lost_one = not is_normalised and bool((abs(last) > 1.001).any())
    else:  # on-policy algorithms keep raw observations only behind VecNormalize
        had_one = getattr(model, "_last_original_obs", None) is not None
        has_one = any(type(one).__name__ == "VecNormalize" for one in wrappers)
        has_lost_one = had_one and not has_one and not hasattr(model, "replay_buffer")
    if has_lost_one:
        raise InputError(
            "The model was trained behind VecNormalize or a wrapper like it, which is missing. "
            "Load that too, and give it as env= to the model's load or to from_model."
        )
    if isinstance(space, spaces.Box) and ((space.low != -1) | (space.high != 1)).any():
        raise InputError(
            "The model's actions do not range from -1 to 1, so it was trained behind a wrapper "
            "such as RescaleAction, which cannot be applied."
        )
