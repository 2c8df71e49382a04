"""Airfoil shapes, all resampled at the same chordwise stations so that they can be blended and lofted."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windrig.base.errors import InputError

Array = NDArray[np.floating]
X = (1 - np.cos(np.linspace(0, np.pi, 81))) / 2
NACA = re.compile(r"naca[ _-]?(\d)(\d)(\d\d)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Airfoil:
    """The two sides' heights at `X`, for a unit chord."""

    upper: Array
    lower: Array

    @classmethod
    def circle(cls) -> "Airfoil":
        half = np.sqrt(np.clip(X * (1 - X), 0, None))
        return cls(half, -half)

    @classmethod
    def naca(cls, name: str) -> "Airfoil | None":
        """A four-digit section (NACA Report 460), or None if `name` is not one."""
        if not (match := NACA.fullmatch(name)) or match[3] == "00":
            return None
        camber, crest, thickness = int(match[1]) / 100, max(int(match[2]) / 10, 1e-9), int(match[3]) / 100
        half = 5 * thickness * (0.2969 * np.sqrt(X) - 0.1260 * X - 0.3516 * X**2 + 0.2843 * X**3 - 0.1015 * X**4)
        scale = camber / np.where(crest > X, crest, 1 - crest) ** 2
        line = camber - scale * (X - crest) ** 2 if int(match[2]) else 0 * X
        angle = np.arctan(2 * scale * (crest - X)) if int(match[2]) else 0 * X
        upper, lower = (
            np.column_stack([X - s * half * np.sin(angle), line + s * half * np.cos(angle)]) for s in (1, -1)
        )
        return cls.from_points(np.vstack([upper[::-1], lower[1:]]), name)

    @classmethod
    def from_points(cls, points: Array, name: str) -> "Airfoil":
        """From Selig order (round the nose, in either sense) or Lednicer order (each side from the nose)."""
        from scipy.interpolate import CubicSpline

        if len(points) > 3 and points[0].min() > 1.5 and points[0].sum() == len(points) - 1:
            count = int(points[0, 0])
            points = np.vstack([points[count:0:-1], points[count + 1 :]])
        elif len(points) > 3 and points[0, 0] < points[:, 0].mean():
            count = int(np.diff(points[:, 0]).argmin()) + 1
            points = np.vstack([points[:count][::-1], points[count:]])
        points = points[np.append(True, np.hypot(*np.diff(points, axis=0).T) > 1e-12)]
        if len(points) < 9 or not 2 < points[:, 0].argmin() < len(points) - 3:
            raise InputError(f"section {name}: needs at least 9 points, in Selig or Lednicer order")
        arc = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        x, y = CubicSpline(arc, points)(np.linspace(0, arc[-1], 20001)).T
        nose, chord = int(x.argmin()), max(x[0], x[-1]) - x.min()
        x, y = (x - x[nose]) / chord, y / chord
        sides = [np.interp(X, np.maximum.accumulate(x[side]), y[side]) for side in (np.s_[nose::-1], np.s_[nose:])]
        upper, lower = sorted(sides, key=np.sum, reverse=True)
        if (upper - lower)[1:-3].min() <= 0 or (upper - lower).min() < -1e-3:
            raise InputError(
                f"section {name}: its outline crosses itself at x/c = {X[1:][(upper - lower)[1:].argmin()]:.2f}"
            )
        return cls(np.maximum(upper, lower), lower)

    @property
    def thickness(self) -> float:
        return float((self.upper - self.lower).max())

    def thickened(self, scale: float) -> "Airfoil":
        """With the same camber line."""
        line, half = (self.upper + self.lower) / 2, scale * (self.upper - self.lower) / 2
        return Airfoil(line + half, line - half)

    def blended(self, other: "Airfoil", share: float) -> "Airfoil":
        return Airfoil(self.upper + share * (other.upper - self.upper), self.lower + share * (other.lower - self.lower))

    def outline(self) -> Array:
        """In Selig order. A sharp trailing edge is opened by a ten-thousandth of the chord, so no points coincide."""
        gap = np.maximum(1e-4 * X - (self.upper - self.lower), 0) / 2
        return np.column_stack([np.append(X[::-1], X[1:]), np.append((self.upper + gap)[::-1], (self.lower - gap)[1:])])
