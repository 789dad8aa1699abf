"""Between actions, which are in an agent's frame, and commands, which are in the world's."""

from typing import Any

from swarmchase.jit.gather import gather
from swarmchase.jit.simd import WIDTH
from swarmchase.jit.spans import invoke, prefetch, subspan
from swarmchase.physics import Vec, kernel
from swarmchase.physics.frames import axes, inverse, put, rotated
from swarmchase.physics.packets import packet_at
from swarmchase.physics.vectors import capped, clipped, in_dim

from .agent_lists import list_acting
from .structs import Worker


@kernel
def take_actions(worker: Worker) -> None:
    """Turn the actions of all who act into their commands."""
    engine, dim = worker.engine, worker.block[0].dim
    actions, size = engine.actions, engine.action_size
    for number in range(len(worker.acting)):
        control, acting = engine.controls[number], worker.acting[number].refs
        if not control.observes:
            continue
        for n in range(len(acting)):
            me, at = acting[n].agent, acting[n].row * size
            if worker.block[0].is_large:  # the rows are in no order
                prefetch(subspan(actions, acting[min(n + 16, len(acting) - 1)].row * size, 1))
            me.tally = 0.0
            if control.commanded:
                me.command = Vec(actions[at], actions[at + 1], actions[at + 2] if dim == 3 else 0)
        for start in range(0, len(acting) if control.commanded else 0, WIDTH):
            if dim == 2:  # compiled twice, so that 2D does not pay for `z`
                _from_frame(gather(packet_at(acting, start)).agent, control.ego, 2)
            else:
                _from_frame(gather(packet_at(acting, start)).agent, control.ego, 3)
        if engine.features.take_messages and control.commanded:
            invoke(engine.features.take_messages, engine, acting)


@kernel
def _from_frame(us: Any, ego: bool, dim: int) -> None:
    frame = axes(dim, us.position, in_dim(us.forward, dim), ego)
    us.command = capped(rotated(frame, clipped(in_dim(us.command, dim), 1.0)), 1.0)


@kernel
def advise(worker: Worker) -> None:
    """Write the actions that a control's adviser would take for its agents."""
    engine = worker.engine
    list_acting(worker, False)
    for number in range(len(engine.controls)):
        control, acting = engine.controls[number], worker.acting[number].refs
        if control.adviser:
            invoke(
                control.adviser, control.advice, acting, worker.packet, number, control.advice_width
            )
            if engine.features.navigate and control.adviser_navigates:
                invoke(engine.features.navigate, acting, number)
            note_commands(worker, number)


@kernel
def note_commands(worker: Worker, number: int) -> None:
    """Write the commands of a control's agents into their rows, as the actions that give them."""
    engine = worker.engine
    for ref in worker.acting[number].refs:
        me, dim = ref.agent, ref.world.dim
        frame = inverse(axes(dim, me.position, me.forward, engine.controls[number].ego))
        put(
            engine.actions, ref.row * engine.action_size, rotated(frame, me.command) * me.alive, dim
        )
    if engine.features.note_messages:
        invoke(engine.features.note_messages, engine, worker.acting[number].refs)
