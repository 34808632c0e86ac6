"""The stationary length of a buffer that is a birth-death chain.

Lengths are held in blocks, within which the rates are constant and the law is geometric. Block 0 is
the empty buffer, and the first blocks are single lengths. So cost is free of a queue's depth.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..prediction import Floats

SINGLE_LENGTHS = 40
_SINGLE_AT_TOP = 10
_BLOCKS = 8


def block_widths(depth: int, crowded: bool) -> Floats:
    """The blocks for lengths 1 to `depth`. If `crowded`, they narrow again towards the top."""
    top = _SINGLE_AT_TOP if crowded else 0
    between = depth - SINGLE_LENGTHS - top
    if between <= _BLOCKS:
        return np.ones(depth)
    rising = np.round(np.geomspace(2, between / 2 if crowded else between, _BLOCKS))
    ends = np.union1d(rising, between - rising) if crowded else rising
    middle = np.diff(np.union1d(ends, [0, between]))
    return np.concatenate([np.ones(SINGLE_LENGTHS), middle, np.ones(top)])


@dataclass(frozen=True, eq=False)
class Lengths:
    """Any number of chains. `log_ratios[..., i]` is log(birth/death) in block i + 1."""

    widths: Floats
    log_ratios: Floats

    @cached_property
    def mass(self) -> Floats:
        """The chance of each block, from block 0."""
        rises = self.log_ratios * self.widths
        logs = np.zeros((*rises.shape[:-1], rises.shape[-1] + 1))
        np.cumsum(rises, axis=-1, out=logs[..., 1:])
        wide, x, width = self._wide
        logs[..., 1:][..., wide] += np.log(np.expm1(-width * np.abs(x)) / np.expm1(-np.abs(x)))
        logs[..., 1:][..., wide] -= np.minimum(x, 0) * (width - 1)
        mass = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -300))
        return mass / mass.sum(axis=-1, keepdims=True)

    @cached_property
    def places(self) -> Floats:
        """The mean place within each block from block 1, counted from 1."""
        places = np.ones_like(self.log_ratios)
        wide, x, width = self._wide
        places[..., wide] = width / -np.expm1(-width * x) - 1 / np.expm1(x)
        return places

    @cached_property
    def means(self) -> Floats:
        """The mean length within each block from block 1."""
        return np.cumsum(self.widths) - self.widths + self.places

    @cached_property
    def mean(self) -> Floats:
        return (self.mass[..., 1:] * self.means).sum(axis=-1)

    @cached_property
    def full(self) -> Floats:
        """The chance of the greatest length."""
        x, width = self.log_ratios[..., -1], self.widths[-1]
        return self.mass[..., -1] * (np.expm1(-x) / np.expm1(-width * x) if width > 1 else 1)

    def responses(self) -> tuple[Floats, Floats, Floats]:
        """Each block's mean tasks, its mean room, and the mean length's slope in its log ratio."""
        mass, spread = self.mass[..., 1:], np.zeros_like(self.log_ratios)
        wide, x, width = self._wide
        spread[..., wide] = (np.sinh(x / 2) ** -2 - (width / np.sinh(width * x / 2)) ** 2) / 4
        held = self.widths * beyond(mass) + self.places * mass
        room = self.widths * np.cumsum(self.mass[..., :-1], axis=-1)
        room += (self.widths - self.places) * mass
        pull = mass * (self.means - self.mean[..., None])
        return held, room, self.widths * beyond(pull) + self.places * pull + mass * spread

    @cached_property
    def _wide(self) -> tuple[np.ndarray, Floats, Floats]:
        """The blocks of several lengths, their log ratios kept off zero, and their widths."""
        wide = np.flatnonzero(self.widths > 1)
        x, width = self.log_ratios[..., wide], self.widths[wide]
        return wide, np.where(np.abs(x) * width < 1e-5, 1e-5 / width, x), width


def beyond(values: Floats) -> Floats:
    """The sum of all later values, along the last axis."""
    sums = np.zeros_like(values)
    np.cumsum(values[..., :0:-1], axis=-1, out=sums[..., -2::-1] if values.shape[-1] > 1 else None)
    return sums
