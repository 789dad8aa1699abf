"""The formulas of the introductory tasks."""

from typing import Any, ClassVar

import numpy as np

from ..simple import AHEAD, LEFT, Array, Formula, Seen, constant, dot, length, side_of, unit


class Interception(Formula):
    """Head for a prey, match its sideways motion, and step aside from mates."""

    lead: float = constant(2.0, "weight of the prey's sideways velocity", 0, 5)
    damping: float = constant(1.0, "weight against one's own sideways velocity", 0, 4)
    spread: float = constant(0.0, "push away from the mates", -0.5, 2)

    def intercept(self, seen: Seen, prey: Seen, spread: Any) -> Array:
        crowd = sum(mate.direction for mate in seen.each("mate")) * (1 - prey.closeness)
        aside = self.lead * prey.velocity - self.damping * seen.velocity - spread * crowd
        return prey.direction + aside - prey.direction * dot(aside, prey.direction)


class Hunt(Interception):
    """While the prey is far, fan out and hold the arena's middle; when it is near, intercept."""

    name: ClassVar[str] = "simple_hunt"
    fan: float = constant(4.0, "further push away from the mates, by the prey's distance", 0, 8)
    centre: float = constant(8.0, "pull to the arena's centre, by the prey's distance", 0, 16)
    follow: float = constant(0.0, "weight of the prey's velocity, by its distance", -1, 2)

    def act(self, seen: Seen) -> Array:
        prey = seen.one("opponent_0")
        waiting = self.follow * prey.velocity - self.centre * seen.position
        aim = self.intercept(seen, prey, self.spread + self.fan * prey.distance)
        return unit(aim + prey.distance * waiting)


class Search(Interception):
    """Intercept a prey in view, or else circle; keep off whatever the rays meet."""

    name: ClassVar[str] = "simple_search"
    turn: float = constant(1.7, "turn to the left while no prey is seen", 0, 4)
    outward: float = constant(1.3, "push from the arena's centre while none is seen", -2, 3)
    shyness: float = constant(0.7, "push away from obstacles and the wall", 0, 2)

    def act(self, seen: Seen) -> Array:
        prey, angles = seen.one("opponent_0"), np.linspace(0, 2 * np.pi, seen.rays.shape[1], False)
        blocked = seen.rays**2 @ np.column_stack([np.cos(angles), np.sin(angles)])
        circling = AHEAD + self.turn * LEFT + self.outward * seen.position
        aim = np.where(prey.present, self.intercept(seen, prey, self.spread), circling)
        return unit(aim - self.shyness * blocked)


class Raid(Interception):
    """Intercept a forager, and wait by the food while it is far away, but not if it is at home."""

    name: ClassVar[str] = "simple_raid"
    fan: float = constant(2.5, "further push away from the mates, by the prey's distance", 0, 6)
    guard: float = constant(1.6, "pull to the nearest food, by the prey's distance", 0, 4)
    siege: float = constant(0.6, "push from the food while the prey is in the nest", -1, 2)
    nest: float = constant(0.06, "how near the nest counts as in it, as distances go", 0, 0.2)

    def act(self, seen: Seen) -> Array:
        prey, nest = seen.one("opponent_0"), seen.one("nest")
        from_nest = length(prey.direction * prey.distance - nest.direction * nest.distance)
        to_food = self.guard * prey.distance - self.siege * (from_nest < self.nest)
        aim = self.intercept(seen, prey, self.spread + self.fan * prey.distance)
        return unit(aim + to_food * seen.one("food").direction)


class Share(Interception):
    """Intercept the nearest prey, but take the next if the nearest mate is better placed."""

    name: ClassVar[str] = "simple_share"
    courtesy: float = constant(1.0, "yield to a mate within this share of one's own distance", 0, 2)

    def act(self, seen: Seen) -> Array:
        mate, first, second = seen.one("mate_0"), seen.one("opponent_0"), seen.one("opponent_1")
        mates_way = length(first.direction * first.distance - mate.direction * mate.distance)
        yields = (mates_way < self.courtesy * first.distance) & (second.present > 0)
        aims = self.intercept(seen, second, 0), self.intercept(seen, first, self.spread)
        return unit(np.where(yields, *aims))


class Evasion(Formula):
    """Back away from each near predator, and slip past it on the side that it is leaving."""

    momentum: float = constant(1.0, "weight of one's own velocity", 0, 4)
    anticipation: float = constant(1.0, "weight of a predator's velocity in picking a side", 0, 4)
    alarm: float = constant(4.0, "multiplies a predator's closeness", 0.5, 8)
    sharpness: float = constant(1.5, "the power to which that is raised", 0.5, 5)
    swerve: float = constant(0.7, "push to the side of a predator", 0, 4)
    retreat: float = constant(0.8, "push away from a predator", 0, 6)

    def evade(self, seen: Seen, wish: Array) -> Any:
        push: Any = 0
        for predator in seen.each("opponent"):
            side = side_of(predator.direction, wish - self.anticipation * predator.velocity)
            urgency = (self.alarm * predator.closeness) ** self.sharpness
            push = push + urgency * (self.swerve * side - self.retreat * predator.direction)
        return push


class Escape(Evasion):
    """Keep running, keep off the wall, and evade."""

    name: ClassVar[str] = "simple_escape"
    wall: float = constant(1.7, "pull to the centre near the wall", 0, 5)

    def act(self, seen: Seen) -> Array:
        inward = -self.wall * seen.position * seen.distance_from_centre**4
        return unit(self.momentum * seen.velocity + inward + self.evade(seen, seen.velocity))


class Gather(Evasion):
    """Go to the nearest food, or home when full or when none is left, and evade."""

    name: ClassVar[str] = "simple_gather"

    def act(self, seen: Seen) -> Array:
        food, nest = seen.one("food"), seen.one("nest")
        errand = np.where((food.present > 0) & (seen.load < 1), food.direction, nest.direction)
        return unit(errand + self.evade(seen, errand + self.momentum * seen.velocity))


class Dodge(Formula):
    """Flee and scatter. At the last moment, cut across the nearest predator's sideways motion."""

    name: ClassVar[str] = "simple_dodge"
    scatter: float = constant(0.5, "push away from the nearest mate", -0.5, 1.5)
    reach: float = constant(0.02, "the predator's distance at which to dodge", 0, 0.06)
    angle: float = constant(2.0, "between the dodge and the way to the predator", 1, 3.1)

    def act(self, seen: Seen) -> Array:
        nearest, predators = seen.one("opponent_0"), seen.each("opponent")
        away = unit(-sum(predator.closeness * predator.direction for predator in predators))
        flight = unit(away - self.scatter * seen.one("mate_0").direction)
        side = -side_of(nearest.direction, nearest.velocity)
        dodge = np.cos(self.angle) * nearest.direction + np.sin(self.angle) * side
        return np.where(nearest.distance < self.reach, dodge, flight)


class Align(Formula):
    """Take the mates' mean velocity, heed those who differ from it, and keep some room."""

    name: ClassVar[str] = "simple_align"
    room: float = constant(1.4, "push away from the mates' centre", 0, 4)
    dissent: float = constant(0.0, "extra weight of a mate that differs from the mean", -1, 3)
    momentum: float = constant(0.0, "weight of one's own velocity", -1, 2)

    def act(self, seen: Seen) -> Array:
        mates = seen.each("mate")
        mean, course = unit(sum(mate.velocity for mate in mates)), self.momentum * seen.velocity
        for mate in mates:
            weight = 1 + self.dissent * (1 - dot(mate.velocity, mean))
            course = course + weight * mate.velocity - self.room * mate.distance * mate.direction
        return unit(course)


class Turn(Align):
    """Turn to the course of `Align`, for bodies that can only turn."""

    name: ClassVar[str] = "simple_turn"
    gain: float = constant(2.0, "force for each radian between heading and course", 0.2, 6)

    def act(self, seen: Seen) -> Array:
        ahead, left = np.hsplit(super().act(seen), 2)
        return LEFT * np.clip(self.gain * np.arctan2(left, ahead), -1, 1)
