"""Which entries a batch needs, as jobs that can be compiled side by side."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from swarmchase.jit.parallel import Job
from swarmchase.jit.structs import Mode
from swarmchase.scripted import Rule

from ..scenario import Scenario
from .features import address_of
from .hooks import hook_jobs, rule_job
from .programs import START, STEP, observer, operation_address, runner_address


class Form(NamedTuple):
    """All that decides a batch's compiled code, besides the classes of its scenario and rules."""

    debug: bool
    dim: int
    is_large: bool
    hides: bool  # kinds count as this and as the next, so that they need no form of their own
    varies: bool

    @property
    def mode(self) -> Mode:
        """Leave out the code for a third dimension, for trees and for hidden agents where it is
        not needed, since it slows the innermost loops. One checked mode serves all batches."""
        unused: list[str] = []
        if self.dim == 2:
            unused += ["Agent.z", "Neighbour.z", "Obstacle.z"]
        if not self.is_large:
            unused += ["World.is_large", "World.reorders"]
        if not self.hides:
            unused += ["World.hides", "World.obstacles", "World.has_kinds"]
        return Mode(True) if self.debug else Mode(False, tuple(unused))


def feature_jobs(names: Iterable[str], debug: bool) -> dict[str, Job]:
    """The jobs of some of `features.ENTRIES`."""
    return {name: Job(address_of, (name, debug)) for name in names}


def jobs_for(
    scenario: type[Scenario], rules: Iterable[type[Rule]], features: Iterable[str], form: Form
) -> dict[Any, Job]:
    """The jobs, the longest first. Each stands under its rule, operation or field's name."""
    mode = form.mode
    return {
        "observe": Job(observer, (form.dim, form.varies, mode)),
        **{rule: rule_job(rule, mode) for rule in rules},
        **{x: Job(operation_address, (x, mode)) for x in STEP},
        **hook_jobs(scenario, mode, form.varies),
        **feature_jobs(features, form.debug),
        **{x: Job(operation_address, (x, mode)) for x in START},
        "run": Job(runner_address, (form.debug,)),
    }
