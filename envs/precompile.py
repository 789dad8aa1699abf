"""Compiling ahead of time all that some scenarios and tasks can need."""

import itertools
from collections.abc import Iterator, Sequence

from swarmchase.jit import dense
from swarmchase.jit.parallel import Job, addresses
from swarmchase.jit.structs import Mode
from swarmchase.scripted import RULES

from .batch.core import Batch
from .engine.features import ENTRIES
from .engine.linking import Form, jobs_for
from .engine.programs import ADVISE, STATE, operation_address
from .scenario import Scenario
from .scenarios import SCENARIOS, ScenarioLike, make_scenario
from .tasks import expand_sets

_BOTH = (False, True)


def precompile(names: Sequence[ScenarioLike] = ()) -> int:
    """Fill the cache for some scenarios, tasks and sets, or for all, and count the entries.

    A scenario gets every form that its parameters can ask for, and a task only its own. Both get
    every built-in rule that fits, and the checked form of debug mode.
    """
    scenarios = [make_scenario(name) for name in expand_sets(list(names or SCENARIOS))]
    jobs = [job for scenario in scenarios for job in _jobs(scenario)]
    return len(set(addresses([*jobs, Job(dense.address, ())])))


def _jobs(scenario: Scenario) -> Iterator[Job]:
    kind, fields = type(scenario), type(scenario).model_fields
    rules = [
        rule
        for rule in RULES.values()
        if not all(kind.objection(rule, team) for team in scenario.species())
    ]
    if scenario.task:
        runtime = Batch(scenario, debug=False)._runtime
        features, form = runtime.features, runtime.form
        shapes = [(form.dim, form.is_large, form.hides)]
    else:
        dims = (2, 3) if "dim" in fields else (scenario.stage().dim,)
        can_hide = any(name == "n_obstacles" or name.endswith("fov") for name in fields)
        features, shapes = list(ENTRIES), list(itertools.product(dims, _BOTH, {False, can_hide}))
    for debug, (dim, is_large, hides), varies in itertools.product(_BOTH, shapes, _BOTH):
        form = Form(debug, dim, is_large, hides, varies)
        yield from jobs_for(kind, rules, features, form).values()
        yield from (Job(operation_address, (x, form.mode)) for x in ADVISE)
        yield from (Job(operation_address, (x, Mode(debug))) for x in STATE)
