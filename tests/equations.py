"""The papers' equations in plain NumPy, one agent at a time. Nothing here imports swarmchase.

An argument named `others`, `mates`, `chasers` or `prey` is a list of (position, velocity) pairs.
"""

import numpy as np
from numpy.linalg import norm


def unit(vector):
    length = norm(vector)
    return vector / length if length > 1e-12 else 0.0 * vector


def by_distance(position, others):
    return sorted(others, key=lambda other: norm(other[0] - position))


def torus_offsets(positions, size):
    """`[i, j]` is the shortest vector from agent i to agent j."""
    return (positions[None] - positions[:, None] + size / 2) % size - size / 2


# Janosov et al. 2017, with the signs of Scott 2024.


def wall_term(position, velocity, speed, radius, width):
    """Eqs. 5 and 6."""
    r = norm(position)
    if r <= radius:
        s = 0.0
    elif r <= radius + width:
        s = -0.5 * np.sin(np.pi / width * (r - radius) - np.pi / 2) - 0.5
    else:
        s = -1.0
    return s * (speed * unit(position) + velocity)


def collision_term(position, mates, speed, capture_radius):
    """Eq. 7."""
    total = np.zeros_like(position)
    for other, _ in mates:
        if 0 < (d := norm(position - other)) < capture_radius:
            total += (capture_radius - d) / d * (position - other)
    return speed * unit(total)


def desired_velocity(command, reflexes, speed):
    """Eq. 14. A full command keeps the top speed; a partial one is never slowed by reflexes."""
    drive = command * speed + reflexes
    return unit(drive) * np.clip(norm(drive), norm(command) * speed, speed)


def accelerated(velocity, desired, dt, response_time, max_acceleration):
    """One Euler step of eq. 3, without its noise."""
    gap = desired - velocity
    return velocity + dt * unit(gap) * min(norm(gap) / max(response_time, dt), max_acceleration)


def friction_term(position, velocity, other, capture_radius):
    """Eq. 9, for a coefficient of 1."""
    return (other[1] - velocity) / max(capture_radius, norm(other[0] - position)) ** 2


def predicted(position, speed, target, horizon):
    """Eq. 11: where the target is at the earliest interception, or after the horizon."""
    offset, velocity = target[0] - position, target[1]
    roots = np.roots([velocity @ velocity - speed**2, 2 * offset @ velocity, offset @ offset])
    times = [root.real for root in roots if root.imag == 0 and root.real > 0]
    return target[0] + velocity * min([horizon, *times])


def chasing_term(position, velocity, speed, target, horizon, friction, capture_radius):
    """Eq. 10, as a direction."""
    aim = unit(predicted(position, speed, target, horizon) - position)
    return unit(aim + friction * friction_term(position, velocity, target, capture_radius))


def interaction_term(position, velocity, mates, reach, friction, capture_radius):
    """Eq. 12, as a direction."""
    total = np.zeros_like(position)
    for mate in mates:
        if (d := norm(position - mate[0])) <= reach:
            total += (reach - d) / d * (position - mate[0])
            total += friction * friction_term(position, velocity, mate, capture_radius)
    return unit(total)


def escaping_term(position, velocity, chasers, sensing_range, friction, capture_radius):
    """Eq. 15, as a direction."""
    total = np.zeros_like(position)
    for chaser in chasers:
        if (d := norm(position - chaser[0])) <= sensing_range:
            total += (position - chaser[0]) / d**2
            total += friction * friction_term(position, velocity, chaser, capture_radius)
    return unit(total)


def panic(distance, sensing_range):
    """Eq. 16."""
    return (np.exp(-distance / sensing_range + 1) - 1) / (np.e - 1)


def wall_coefficient(position, radius, width, zigzag_length):
    """Eq. 21."""
    beyond = norm(position) - radius + 2 * width
    if beyond > 0:
        return 1.0
    if beyond > -zigzag_length:
        return 0.5 * (1 - np.sin(np.pi * beyond / zigzag_length - np.pi / 2))
    return 0.0


def wall_cut(direction, position, coefficient):
    """Eq. 20, which removes only outward motion."""
    outward = unit(position)
    return unit(direction - coefficient * outward * max(outward @ direction, 0))


def slip(position, chasers, speed, chaser_speed, capture_radius):
    """Eqs. 22 to 26: the direction of the gap and the time to pass it, or None if it is shut."""
    pair = [other - position for other, _ in by_distance(position, chasers)[:2]]
    if len(pair) < 2:
        return None
    e = unit(pair[0] + pair[1])
    points = [e * (e @ offset) for offset in pair]
    mine = [norm(point) / speed for point in points]
    theirs = [(norm(points[k] - pair[k]) - capture_radius) / chaser_speed for k in (0, 1)]
    return (e, max(mine)) if mine[0] < theirs[0] and mine[1] < theirs[1] else None


# Bernardi and Scianna 2020.


def omega(position, mates, predators, weights, zones, escape_range, pairwise=False):
    """Eqs. 2.4 to 2.10, 5.1 and 5.2; `pairwise` takes repulsion and attraction from eq. 4.1."""
    away, along, towards, flight = np.zeros((4, len(position)))
    for other, heading in mates:
        d = norm(other - position)
        offset = unit(other - position) if pairwise else other - position
        if 0 < d <= zones[0]:
            away -= offset
        elif zones[0] < d <= zones[1]:
            along += unit(heading)
        elif zones[1] < d <= zones[2]:
            towards += offset
    for other, _ in predators:
        if norm(position - other) <= escape_range:
            flight += unit(position - other)
    if not pairwise:
        away, towards = unit(away), unit(towards)
    return np.asarray(weights) @ np.array([away, unit(along), towards, unit(flight)])


# Romanczuk and Schimansky-Geier 2012.


def social_forces(positions, velocities, size, mu_a, mu_m, mu_c, l_s, l_c):
    """Eqs. 2.3 to 2.8 for a whole flock."""
    forces = np.zeros_like(positions)
    for i, offsets in enumerate(torus_offsets(positions, size)):
        offsets, relative = np.delete(offsets, i, 0), np.delete(velocities - velocities[i], i, 0)
        r = norm(offsets, axis=1)
        towards = offsets / r[:, None]
        v = (relative * towards).sum(axis=1)
        sensed = (r > l_c) & (r < l_s)
        for members, strength in (
            (r < l_c, np.full(len(r), -mu_c)),
            (sensed & (v < 0), mu_a * abs(v)),
            (sensed & (v > 0), mu_m * abs(v)),
        ):
            if members.any():
                forces[i] += (strength[members, None] * towards[members]).mean(axis=0)
    return forces


# Scott 2024, section 2.


def mean_angles(positions, velocities, size, radius):
    """Eq. 3, over each agent and its neighbours."""
    near = norm(torus_offsets(positions, size), axis=-1) <= radius
    angles = np.arctan2(velocities[:, 1], velocities[:, 0])
    return np.arctan2(near @ np.sin(angles), near @ np.cos(angles))
