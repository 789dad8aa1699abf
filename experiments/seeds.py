"""Keeping the worlds of training, tuning and evaluation apart."""

import hashlib
from typing import Literal

from swarmchase.utils.errors import whole_number

MAX_SEED = 2**64 - 1

Purpose = Literal["training", "validation", "tuning", "evaluation"]


def seed_for(purpose: Purpose, seed: int, stage: int = 0) -> int:
    """The batch seed for a user's seed. It is a hash, so no two purposes or stages share worlds."""
    text = f"{purpose} {whole_number('seed', seed, 0, MAX_SEED)} {stage}"
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest())
