"""The compiled inner loops of the stand-ins. Vectors are tuples, so that nothing is allocated per step."""

import math
from typing import Any

import numpy as np
from numba import njit

from windrig.builtin.beams import Array

Vector = tuple[float, float, float]
FAST = {"contract", "reassoc", "arcp", "nsz"}
kernel = njit(cache=True, fastmath=FAST, error_model="numpy")
# Counting references to the arrays would cost more than the arithmetic, and these functions allocate nothing.
bare = njit(cache=True, fastmath=FAST, error_model="numpy", _nrt=False)
inline = njit(fastmath=FAST, error_model="numpy", forceinline=True, _nrt=False)


@inline
def _add(a: Vector, b: Vector, times: float = 1.0) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@inline
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _into(axes: Any, v: Vector) -> Vector:
    return _dot(axes[0], v), _dot(axes[1], v), _dot(axes[2], v)


@inline
def _out_of(axes: Any, v: Vector) -> Vector:
    return _add(_add(_add((0.0, 0.0, 0.0), axes[0], v[0]), axes[1], v[1]), axes[2], v[2])


@inline
def _turned(spin: Vector, v: Vector) -> Vector:
    """`v` after a small rotation, to second order."""
    once = _cross(spin, v)
    return _add(_add(v, once), _cross(spin, once), 0.5)


@inline
def _per_mode(values: Array, b: int, n: int) -> Any:
    return (
        (values[b, n, 0, 0], values[b, n, 0, 1], values[b, n, 0, 2]),
        (values[b, n, 1, 0], values[b, n, 1, 1], values[b, n, 1, 2]),
        (values[b, n, 2, 0], values[b, n, 2, 1], values[b, n, 2, 2]),
    )


@inline
def _columns(matrices: Array, b: int) -> Any:
    return (
        (matrices[b, 0, 0], matrices[b, 1, 0], matrices[b, 2, 0]),
        (matrices[b, 0, 1], matrices[b, 1, 1], matrices[b, 2, 1]),
        (matrices[b, 0, 2], matrices[b, 1, 2], matrices[b, 2, 2]),
    )


@inline
def _sway(shape: Array, n: int, state: Array, first: int) -> Vector:
    """A tower node's displacement or velocity, from the four values of `state` that start at `first`."""
    x = shape[n, 0, 0] * state[first] + shape[n, 1, 0] * state[first + 1]
    return x, shape[n, 2, 1] * state[first + 2] + shape[n, 3, 1] * state[first + 3], 0.0


@inline
def _wind_at(field: Any, time: float, point: Vector) -> Vector:
    """Frozen turbulence, linear in time and between points, as `Grid.weights` gives them."""
    packed, count = field.packed, len(field.packed)
    turns = (time + (field.start - point[0]) * field.slowness) / field.period
    place = (turns - math.floor(turns)) * count
    first = min(int(place), count - 1) if place >= 0 else 0
    later, second = place - first, first + 1 if first + 1 < count else 0
    up, tower = (point[2] - field.bottom) / field.dz, field.rows * field.columns
    kept = 1.0
    if up < 0 and packed.shape[1] > tower:
        level = min(int(-up), packed.shape[1] - tower - 1)
        p0, p1, right, higher = tower + level, tower + level, 0, -up - level
        if p0 + 1 < packed.shape[1]:
            p1 += 1
        else:
            kept = max(point[2] - field.ground, 0.0) / (field.bottom - level * field.dz - field.ground)
        aside = 0.0
    else:
        across = point[1] / field.dy + (field.columns - 1) / 2
        column = min(int(across), field.columns - 2) if across > 0 else 0
        row = min(int(up), field.rows - 2) if up > 0 else 0
        p0, right, aside, higher = row * field.columns + column, 1, across - column, up - row
        p1 = p0 + field.columns
    u = v = w = 0.0
    for step, when in ((first, 1 - later), (second, later)):
        for p, share in ((p0, when * (1 - higher)), (p1, when * higher)):
            a, b = share * (1 - aside), share * aside
            u += a * packed[step, p, 0] + b * packed[step, p + right, 0]
            v += a * packed[step, p, 1] + b * packed[step, p + right, 1]
            w += a * packed[step, p, 2] + b * packed[step, p + right, 2]
    scale, offset = field.scale, field.offset
    return kept * (u - offset[0]) / scale[0], kept * (v - offset[1]) / scale[1], kept * (w - offset[2]) / scale[2]


@inline
def _tower_wash(tower: Any, state: Array, wind: Array, point: Vector) -> Vector:
    """What potential flow round the tower, and Powles's shadow behind it, add to the wind at `point`."""
    last = len(tower.height) - 1
    beyond = 2 * (point[2] - tower.height[last]) / tower.diameter[last]
    if beyond >= 1:
        return 0.0, 0.0, 0.0
    n = last - 1
    while n > 0 and tower.height[n] > point[2]:
        n -= 1
    up = min(max((point[2] - tower.height[n]) / (tower.height[n + 1] - tower.height[n]), 0.0), 1.0)
    below, above = _sway(tower.shape, n, state, 0), _sway(tower.shape, n + 1, state, 0)
    dx, dy = point[0] - below[0] - up * (above[0] - below[0]), point[1] - below[1] - up * (above[1] - below[1])
    u, v = wind[n, 0] + up * (wind[n + 1, 0] - wind[n, 0]), wind[n, 1] + up * (wind[n + 1, 1] - wind[n, 1])
    radius = (tower.diameter[n] + up * (tower.diameter[n + 1] - tower.diameter[n])) / 2
    if beyond > 0:
        radius *= math.cos(math.pi / 2 * beyond)
    scale = 1 / (radius * math.sqrt(u * u + v * v) + 1e-12)
    x, y = (dx * u + dy * v) * scale, (dy * u - dx * v) * scale
    square = x * x + y * y
    if square < 1:
        return 0.0, 0.0, 0.0
    along = across = 0.0
    if tower.potential:
        along, across = (y * y - x * x) / square**2, -2 * x * y / square**2
    if tower.shadow and x > 0:
        width = math.sqrt(math.sqrt(square))
        if abs(y) < width:
            drag = tower.drag[n] + up * (tower.drag[n + 1] - tower.drag[n])
            along -= min(drag / width * math.cos(math.pi / 2 * y / width) ** 2, 0.5)
    return along * u - across * v, along * v + across * u, 0.0


@inline
def _tower_drag(tower: Any, state: Array, wind: Array, forces: Array, loads: Array) -> None:
    size = len(forces)
    for n in range(len(tower.height)):
        moving = _sway(tower.shape, n, state, size)
        u, v = wind[n, 0] - moving[0], wind[n, 1] - moving[1]
        drag = tower.load[n] * math.sqrt(u * u + v * v)
        for mode in range(4):
            forces[mode] += drag * (u * tower.load_shape[n, mode, 0] + v * tower.load_shape[n, mode, 1])
        loads[0] += drag * u
        loads[1] += drag * v
        loads[3] -= drag * v * tower.arm[n]
        loads[4] += drag * u * tower.arm[n]


@inline
def _section(blades: Any, b: int, n: int, q: Vector, flow: Vector) -> tuple[Vector, Vector]:
    """Quasi-steady force and moment of one node in the relative `flow`."""
    cant, twist = blades.cant[b, n, 0], blades.twist[b, n, 0]
    for mode in range(3):
        cant += blades.cant[b, n, mode + 1] * q[mode]
        twist += blades.twist[b, n, mode + 1] * q[mode]
    cos, sin = 1 - cant * cant / 2 + cant**4 / 24, cant - cant**3 / 6
    u, v = cos * flow[0] - sin * flow[2], flow[1]
    turns = (math.atan2(u, v) - twist) / (2 * math.pi) + 0.5
    place = (turns - math.floor(turns)) * (blades.polars.shape[1] - 1)
    row = min(int(place), blades.polars.shape[1] - 2) if place >= 0 else 0
    polars, foil, share = blades.polars, blades.airfoil[b, n], place - row
    lift = polars[foil, row, 0] + share * (polars[foil, row + 1, 0] - polars[foil, row, 0])
    drag = polars[foil, row, 1] + share * (polars[foil, row + 1, 1] - polars[foil, row, 1])
    pitching = polars[foil, row, 2] + share * (polars[foil, row + 1, 2] - polars[foil, row, 2])
    speed = math.sqrt(u * u + v * v)
    load = blades.load[b, n] * speed
    normal, moment = load * (lift * v + drag * u), load * speed * blades.chord[b, n] * pitching
    return (cos * normal, load * (drag * v - lift * u), -sin * normal), (sin * moment, 0.0, cos * moment)


@bare
def air_loads(
    tower: Any, blades: Any, field: Any, time: float, state: Array, wind: Array, forces: Array, loads: Array
) -> None:
    """Fill the generalised `forces`, and the `loads` in the rows of `Structure.reactions`, on the deflected shape.

    `wind` (node, component) is filled from `field`; if the field is empty, it is taken as given.
    """
    size, none, sampled = len(forces), (0.0, 0.0, 0.0), len(field.packed) > 0
    for i in range(size):
        forces[i] = 0
    for i in range(len(loads)):
        loads[i] = 0
    for n in range(len(tower.height) if sampled else 0):
        x, y, _ = _sway(tower.shape, n, state, 0)
        wind[n, 0], wind[n, 1], wind[n, 2] = _wind_at(field, time, (x, y, tower.height[n]))
    _tower_drag(tower, state, wind, forces, loads)
    top, top_speed, spin, spin_rate = (0.0, 0.0, tower.top_height), none, none, none
    for mode in range(4):
        moved = (tower.top_shape[mode, 0], tower.top_shape[mode, 1], 0.0)
        bent = (-tower.top_slope[mode, 1], tower.top_slope[mode, 0], 0.0)
        top, top_speed = _add(top, moved, state[mode]), _add(top_speed, moved, state[size + mode])
        spin, spin_rate = _add(spin, bent, state[mode]), _add(spin_rate, bent, state[size + mode])
    rotor_force, rotor_moment, node = none, none, len(tower.height)
    for b in range(len(blades.root)):
        rest = _columns(blades.axes, b)
        axes = (_turned(spin, rest[0]), _turned(spin, rest[1]), _turned(spin, rest[2]))
        root = _turned(spin, (blades.root[b, 0], blades.root[b, 1], blades.root[b, 2]))
        root_speed, rate = _into(axes, _add(top_speed, _cross(spin_rate, root))), _into(axes, spin_rate)
        i = 4 + 3 * b
        q, q_rate = (state[i], state[i + 1], state[i + 2]), (state[size + i], state[size + i + 1], state[size + i + 2])
        force, moment, modal = none, none, none
        for n in range(blades.load.shape[1]):
            shape, load_shape = _per_mode(blades.shape, b, n), _per_mode(blades.load_shape, b, n)
            sinking = _into(_per_mode(blades.shortening, b, n), q)
            sunk = (0.0, 0.0, -0.5 * _dot(sinking, q))
            point = (blades.position[b, n, 0], blades.position[b, n, 1], blades.position[b, n, 2])
            point = _add(_add(point, _out_of(shape, q)), sunk)
            where = _add(_add(top, root), _out_of(axes, point))
            air = _wind_at(field, time, where) if sampled else (wind[node, 0], wind[node, 1], wind[node, 2])
            if tower.potential or tower.shadow:
                air = _add(air, _tower_wash(tower, state, wind, where))
            moving = _add(_add(root_speed, _cross(rate, point)), _out_of(shape, q_rate))
            moving = _add(moving, (0.0, 0.0, -_dot(sinking, q_rate)))
            push, twisting = _section(blades, b, n, q, _add(_into(axes, air), moving, -1.0))
            arm = _add(
                _add((blades.arm[b, n, 0], blades.arm[b, n, 1], blades.arm[b, n, 2]), _out_of(load_shape, q)), sunk
            )
            force, moment = _add(force, push), _add(_add(moment, twisting), _cross(arm, push))
            modal = _add(_add(modal, _into(load_shape, push)), _into(_per_mode(blades.bend, b, n), twisting))
            modal = _add(modal, sinking, -push[2])
            node += 1
        forces[i], forces[i + 1], forces[i + 2] = modal
        loads[6 + 3 * b], loads[7 + 3 * b], loads[8 + 3 * b] = _into(_columns(blades.pitch, b), moment)
        force = _out_of(axes, force)
        rotor_force = _add(rotor_force, force)
        rotor_moment = _add(_add(rotor_moment, _out_of(axes, moment)), _cross(root, force))
    for mode in range(4):
        forces[mode] += rotor_force[0] * tower.top_shape[mode, 0] + rotor_force[1] * tower.top_shape[mode, 1]
        forces[mode] += rotor_moment[1] * tower.top_slope[mode, 0] - rotor_moment[0] * tower.top_slope[mode, 1]
        for other in range(4):
            forces[mode] -= rotor_force[2] * tower.top_shortening[mode, other] * state[other]
    base_moment = _add(rotor_moment, _cross(top, rotor_force))
    for axis in range(3):
        loads[axis] += rotor_force[axis]
        loads[3 + axis] += base_moment[axis]


@kernel
def march(
    tower: Any, blades: Any, field: Any, propagator: Array, weight: Array, step: float, every: int, out: Array
) -> None:
    """Step from rest, filling each row of `out` with state, generalised air forces, air loads and the probed wind.

    `propagator` maps the state, the force and the force's last change to the next state.
    """
    size = len(weight)
    both, following = np.zeros(4 * size), np.zeros(2 * size)
    state, forces, loads = both[: 2 * size], np.zeros(size), np.zeros(out.shape[1] - 3 * size - 3)
    wind = np.zeros((len(tower.height) + blades.load.size, 3))
    for count in range((len(out) - 1) * every + 1):
        air_loads(tower, blades, field, count * step, state, wind, forces, loads)
        if count % every == 0:
            row = out[count // every]
            row[: 2 * size], row[2 * size : 3 * size], row[3 * size : -3] = state, forces, loads
            row[-3], row[-2], row[-1] = (
                _wind_at(field, count * step, field.probe) if len(field.packed) else (0.0, 0.0, 0.0)
            )
        for i in range(size):
            both[3 * size + i] = forces[i] + weight[i] - both[2 * size + i] if count else 0.0
            both[2 * size + i] = forces[i] + weight[i]
        for i in range(2 * size):
            total = 0.0
            for j in range(4 * size):
                total += propagator[i, j] * both[j]
            following[i] = total
        for i in range(2 * size):
            state[i] = following[i]


@kernel
def pack(series: np.ndarray, index: np.ndarray, scale: Any, offset: Any, packed: np.ndarray, component: int) -> None:
    """Round one component of a field into its 16-bit places."""
    for time in range(len(packed)):
        for point in range(len(index)):
            packed[time, point, component] = np.int16(np.rint(series[time, index[point]] * scale + offset))
