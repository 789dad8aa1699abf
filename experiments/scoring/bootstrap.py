"""The interquartile mean with a stratified bootstrap (Agarwal et al. 2021)."""

from collections.abc import Sequence

import numpy as np

from ..intervals import Estimate

_RESAMPLES = 2000


def across_runs(tasks: Sequence[np.ndarray]) -> Estimate:
    """The interquartile mean of all runs' scores, from each task's outcomes `[run, episode]`.

    The interval comes from resampling each task's runs. Where a task has only one run, its
    episodes are resampled, so the interval then says nothing about other training seeds.
    """
    from scipy.stats import trim_mean  # which takes long to load

    draws, resampled = np.random.default_rng(0), []
    for outcomes in tasks:
        if len(outcomes) > 1:
            resampled.append(draws.choice(outcomes.mean(axis=1), (_RESAMPLES, len(outcomes))))
        else:
            means = [draws.choice(outcomes[0], outcomes.size).mean() for _ in range(_RESAMPLES)]
            resampled.append(np.array(means)[:, None])
    low, high = np.percentile(trim_mean(np.hstack(resampled), 0.25, axis=1), [2.5, 97.5])
    middle = trim_mean(np.concatenate([outcomes.mean(axis=1) for outcomes in tasks]), 0.25)
    return Estimate(float(middle), float(min(low, middle)), float(max(high, middle)))
