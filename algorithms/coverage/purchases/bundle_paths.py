"""The most that a bundle's menus give for each volume: a concave path, which takes its channels' steps steepest first.

Guarantee: no mixture of options with that volume gives more.
Cost: a sort of each bundle's options.
"""

from typing import NamedTuple

import numpy as np

from adalloc.instances.arrays import Floats, Ints
from adalloc.instances.compiling import kernel


class Paths(NamedTuple):
    """Bundle b has the points start[b]:start[b + 1]. The step to a point moves one channel from `old` to `new`."""

    start: Ints
    volume: Floats
    value: Floats
    old: Ints
    new: Ints
    first: Ints  # by channel, its option at the first point


class Stops(NamedTuple):
    """The points of the paths that are on sale, and the ends of the pieces. Bundle b has start[b]:start[b + 1]."""

    start: Ints
    piece: Ints
    volume: Floats
    value: Floats
    point: Ints  # the one at or after it
    short: Floats  # the share of the step to that point which it leaves out


@kernel
def _upper_hull(volume: Floats, value: Floats, first: int, end: int, hull: Ints) -> int:
    """Of the options first:end, whose volumes never fall. Returns how many are on it."""
    count = 0
    for option in range(first, end):
        if count and volume[option] == volume[hull[count - 1]]:
            if value[option] <= value[hull[count - 1]]:
                continue
            count -= 1
        while count > 1:
            left = hull[count - 2]
            middle = hull[count - 1]
            rise = (value[middle] - value[left]) * (volume[option] - volume[middle])
            if rise > (value[option] - value[middle]) * (volume[middle] - volume[left]):
                break
            count -= 1
        hull[count] = option
        count += 1
    return count


@kernel
def best_paths(start: Ints, size: int, volume: Floats, value: Floats) -> Paths:
    """Channel c has the options start[c]:start[c + 1], and each bundle has `size` channels."""
    count = (len(start) - 1) // size
    ends = np.zeros(count + 1, dtype=np.int64)
    first = np.empty(len(start) - 1, dtype=np.int64)
    old = np.zeros(len(value), dtype=np.int64)
    new = np.zeros(len(value), dtype=np.int64)
    slope = np.empty(len(value))
    volumes = np.zeros(len(value))
    values = np.zeros(len(value))
    hull = np.empty(len(value), dtype=np.int64)
    for bundle in range(count):
        origin = ends[bundle]
        end = origin + 1
        for channel in range(bundle * size, (bundle + 1) * size):
            steepest = np.inf
            corners = _upper_hull(volume, value, start[channel], start[channel + 1], hull)
            first[channel] = hull[0]
            volumes[origin] += volume[hull[0]]
            values[origin] += value[hull[0]]
            for corner in range(1, corners):
                old[end] = hull[corner - 1]
                new[end] = hull[corner]
                steepest = min((value[new[end]] - value[old[end]]) / (volume[new[end]] - volume[old[end]]), steepest)
                slope[end] = steepest  # so that rounding cannot put a channel's steps out of order
                end += 1
        order = origin + 1 + np.argsort(-slope[origin + 1 : end], kind="mergesort")
        old[origin + 1 : end] = old[order]
        new[origin + 1 : end] = new[order]
        for point in range(origin + 1, end):
            volumes[point] = volumes[point - 1] + (volume[new[point]] - volume[old[point]])
            values[point] = values[point - 1] + (value[new[point]] - value[old[point]])
        ends[bundle + 1] = end
    return Paths(ends, volumes, values, old, new, first)


@kernel
def stops_on(paths: Paths, first: Ints, last: Ints) -> Stops:
    """`first` and `last` are pieces by bundles, and lie on the paths."""
    most = paths.start[-1] + 2 * first.size
    start = np.zeros(len(paths.start), dtype=np.int64)
    pieces = np.empty(most, dtype=np.int64)
    points = np.empty(most, dtype=np.int64)
    volumes = np.empty(most)
    values = np.empty(most)
    shorts = np.zeros(most)
    count = 0
    for bundle in range(len(start) - 1):
        point = paths.start[bundle]
        final = paths.start[bundle + 1] - 1
        for piece in range(len(first)):
            volume = float(first[piece, bundle])
            while volume <= last[piece, bundle]:
                while point < final and paths.volume[point] < volume:
                    point += 1
                values[count] = paths.value[point]
                if point > paths.start[bundle] and volume < paths.volume[point]:
                    shorts[count] = (paths.volume[point] - volume) / (paths.volume[point] - paths.volume[point - 1])
                    values[count] -= shorts[count] * (paths.value[point] - paths.value[point - 1])
                pieces[count] = piece
                points[count] = point
                volumes[count] = volume
                count += 1
                following = point if paths.volume[point] > volume else point + 1
                if volume == last[piece, bundle] or following > final:
                    break
                volume = min(paths.volume[following], float(last[piece, bundle]))
        start[bundle + 1] = count
    return Stops(start, pieces[:count], volumes[:count], values[:count], points[:count], shorts[:count])


def option_shares(paths: Paths, stops: Stops, shares: Floats, options: int) -> Floats:
    """From a mixture of each bundle's stops."""
    points = paths.start[-1]
    arriving = np.bincount(stops.point, shares, points)
    beyond = np.append(np.cumsum(arriving[::-1])[::-1], 0)
    taken = beyond[:-1] - np.repeat(beyond[paths.start[1:]], np.diff(paths.start))
    taken -= np.bincount(stops.point, shares * stops.short, points)
    taken[paths.start[:-1]] = 0
    mixture = np.bincount(paths.new[:points], taken, options) - np.bincount(paths.old[:points], taken, options)
    mixture[paths.first] += 1
    return np.asarray(np.maximum(mixture, 0))
