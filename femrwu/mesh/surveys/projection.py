"""The geometry of a survey: points on a map, brought onto a section's line and into order."""

from bisect import bisect_left

import numpy as np

from femrwu.tools.arrays import Floats, Ints


def default_ends(places: Floats) -> Floats:
    """The first and last of the (easting, northing) rows, whichever way the survey was walked.

    A section runs from west to east, or from south to north if it is nearer to that.
    """
    ends = places[[0, -1]]
    course = ends[1] - ends[0]
    return ends if course[np.abs(course).argmax()] > 0 else ends[::-1]


def stray_end(places: Floats) -> int | None:
    """The first or the last row, if it lies far off the straight line that all the others keep to."""
    if len(places) < 6:
        return None
    centred = places - places[1:-1].mean(axis=0)
    along, off = np.linalg.svd(centred[1:-1], full_matrices=False)[2] @ centred.T
    end = 0 if abs(off[0]) > abs(off[-1]) else len(places) - 1
    return end if abs(off[end]) > max(np.ptp(along) / 20, 3 * np.abs(off[1:-1]).max()) else None


def projected(places: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Each point's distance along the line through `ends`, from the first, and its distance off it.

    The line may bend. Its first and last legs go on beyond the ends.
    """
    start, along, off = 0.0, np.zeros(len(places)), np.full(len(places), np.inf)
    for leg, course in enumerate(np.diff(ends, axis=0)):
        east, north = course / (length := np.hypot(*course))
        ahead, aside = np.array([[east, north], [-north, east]]) @ (places - ends[leg]).T
        foot = np.clip(ahead, 0 if leg else -np.inf, length if leg < len(ends) - 2 else np.inf)
        gaps = np.hypot(ahead - foot, aside)
        along, off = np.where(gaps < off, start + foot, along), np.minimum(gaps, off)
        start += length
    # Coordinates in the millions leave noise in the ninth decimal.
    return np.round(along, 6) + 0.0, off


def in_order(x: Floats, z: Floats, sort: bool) -> tuple[Ints, Ints, Ints]:
    """The rows that make a line, the row that gives each its distance, and the rows that double back.

    Rows that follow each other at one distance are a wall, of which the two ends are enough.
    """
    same = 1e-7 * np.ptp(x)
    stations = np.append(0, np.cumsum(np.abs(np.diff(x)) > same))
    firsts = stations.searchsorted(stations)
    rows = np.arange(len(x))[:: 1 if np.sign(np.diff(x)).sum() >= 0 else -1]
    if sort:
        rows = rows[np.argsort(x[firsts[rows]], kind="stable")]
    rows = rows[np.hypot(np.diff(x[rows], prepend=np.inf), np.diff(z[rows], prepend=0)) > same]
    starts = np.flatnonzero(np.diff(stations[rows], prepend=-1))
    stops = np.append(starts[1:], len(rows)) - 1
    chain = _advancing(x[rows[starts]], same)
    starts, stops = starts[chain], stops[chain]
    good = [rows[starts], rows[stops]]
    for start, stop in zip(starts[stops - starts > 1], stops[stops - starts > 1], strict=True):
        wall = rows[start : stop + 1]
        good.append(wall[(z[wall] - z[wall[0]]) * (z[wall] - z[wall[-1]]) < 0])
    is_wall = np.abs(z[rows[stops]] - z[rows[starts]]) > same
    kept = rows[np.union1d(starts, stops[is_wall])]
    return kept, rows[starts].repeat(1 + is_wall), np.setdiff1d(rows, np.concatenate(good))


def _advancing(distances: Floats, least: float) -> Ints:
    """The most points that can stay, if each must lie `least` beyond the one before.

    So a stray benchmark is itself at fault, rather than all the points that follow it.
    """
    if (np.diff(distances) > least).all():
        return np.arange(len(distances))
    reaches: list[float] = []  # of the chains of each length, the one that ends soonest
    tails: list[int] = []
    before = [-1] * len(distances)
    for point, distance in enumerate(distances.tolist()):
        length = bisect_left(reaches, distance - least)
        if length == len(reaches) or distance < reaches[length] - least:
            before[point] = tails[length - 1] if length else -1
            reaches[length : length + 1], tails[length : length + 1] = [distance], [point]
    chain = [tails[-1]]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1])
