"""Looks up columns by their names and units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from uav_relay_search.recording.names import words

METRES = {'m': 1.0, 'meters': 1.0, 'metres': 1.0, 'ft': 0.3048, 'feet': 0.3048}
METRES |= {'km': 1000.0, 'cm': 0.01, 'mm': 0.001}
SECONDS = {'s': 1.0, 'sec': 1.0, 'seconds': 1.0, 'min': 60.0, 'minutes': 60.0}
SECONDS |= dict.fromkeys(('ms', 'msec', 'millis', 'millisecond', 'milliseconds'), 1e-3)
SECONDS |= dict.fromkeys(('us', 'µs', 'μs', 'usec', 'microseconds'), 1e-6)
SECONDS |= dict.fromkeys(('ns', 'nsec', 'nanoseconds'), 1e-9)
_UNIT_WORDS = {*METRES, *SECONDS, 'deg', 'degrees'}
_ANOTHER_QUANTITY = {'v', 'vel', 'velocity', 'speed', 'acc', 'accel', 'gyro', 'mag', 'orientation'}
_ANOTHER_QUANTITY |= {'valid', 'reset', 'deriv', 'error', 'accuracy', 'variance', 'rate'}


@dataclass(frozen=True)
class Column:
    """`scale` turns its numbers into metres, seconds or dB; None where the name has no unit."""

    index: int
    name: str
    scale: float | None = None
    part: int | None = None
    """Which of the cell's two numbers, if it holds both latitude and longitude."""
    hemispheres: str = ''
    """NS or EW, for degrees."""
    letter: int | None = None
    """The index of the column that holds the hemisphere, if one does."""


@dataclass(frozen=True)
class Header:
    """`units` is the row under the names, if the file has such a row."""

    names: Sequence[str]
    units: Sequence[str] = ()

    def column(self, index: int, scales: Mapping[str, float]) -> Column:
        found = words(' '.join([self.names[index], *self.units[index : index + 1]]))
        stated = (scales[word] for word in reversed(found) if word in scales)
        return Column(index, self.names[index], next(stated, None))

    def named(self, keys: Sequence[str]) -> list[int]:
        """Columns called just one of `keys`, then those with one among other words.

        A single letter counts among other words only if it is x, y or z.
        """
        cores = [core(name) for name in self.names]
        exact = [i for key in keys for i, found in enumerate(cores) if ' '.join(found) == key]
        partial = [
            i
            for key in keys
            for i, found in enumerate(cores)
            if key in found and (key[1:] or key in 'xyz') and not _ANOTHER_QUANTITY & set(found)
        ]
        return list(dict.fromkeys(exact + partial))


def core(name: str) -> list[str]:
    """The words of a name, without its unit."""
    found = words(name)
    return found[:1] + [word for word in found[1:] if word not in _UNIT_WORDS]
