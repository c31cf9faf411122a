"""A ray-traced or surveyed grid of gains, flown in place of a city."""

from __future__ import annotations

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from uav_relay_search.channel.objective import LinkBudget
from uav_relay_search.errors import InputError
from uav_relay_search.fence import Fence
from uav_relay_search.frames import Array, Vec3
from uav_relay_search.mission import Mission
from uav_relay_search.simulation.optimum import Optimum

NO_RAY_DB = -160.0
MAX_BYTES = 128 * 2**20
SCATTER_M = 1.5
_KEYS = ('east', 'north', 'gain_db', 'user', 'altitude')


@dataclass(frozen=True, eq=False)
class RadioMap:
    """`gain_db[north, east]` holds over the whole cell about each centre."""

    east: Array
    north: Array
    gain_db: Array
    line_of_sight: Array | None
    user: Vec3
    altitude: float

    def cell(self, east: float, north: float) -> tuple[int, int] | None:
        row = round(float((north - self.north[0]) / (self.north[1] - self.north[0])))
        column = round(float((east - self.east[0]) / (self.east[1] - self.east[0])))
        inside = 0 <= row < len(self.north) and 0 <= column < len(self.east)
        return (row, column) if inside else None

    def gain_at(self, east: float, north: float) -> float:
        cell = self.cell(east, north)
        return NO_RAY_DB if cell is None else float(self.gain_db[cell])

    def cells(self, east: Array, north: Array) -> tuple[Array, Array]:
        """The row of each north and the column of each east, on the map or off it."""
        rows, columns = (
            np.rint((along - axis[0]) / (axis[1] - axis[0])).astype(int)
            for along, axis in ((north, self.north), (east, self.east))
        )
        return rows, columns

    def grid_db(self, east: Array, north: Array) -> Array:
        """`gain_at` for a grid, as [north, east]."""
        rows, columns = self.cells(east, north)
        row, column = rows.clip(0, len(self.north) - 1), columns.clip(0, len(self.east) - 1)
        on_map = np.outer(row == rows, column == columns)
        return np.where(on_map, self.gain_db[np.ix_(row, column)], NO_RAY_DB)

    def optimum(self, mission: Mission, backhaul_map: RadioMap | None = None) -> Optimum:
        """The cell centre with the best mean rate through the scatter of a hovering vehicle."""
        east, north = np.meshgrid(self.east, self.north)
        budget = LinkBudget(mission)
        sigma = [SCATTER_M / (axis[1] - axis[0]) for axis in (self.north, self.east)]
        if backhaul_map is None:
            backhaul = budget.backhaul_snr(east, north)
        else:
            backhaul = budget.measured_backhaul_snr(backhaul_map.grid_db(self.east, self.north))
        user = budget.user_snr(self.gain_db)
        rate = _scattered(budget.rate_of(backhaul, user), sigma)
        merit = _scattered(budget.merit_of(backhaul, user), sigma)
        best = np.argmax(np.where(Fence(mission).inside_each(east, north), merit, -1.0))
        position = (float(east.flat[best]), float(north.flat[best]), self.altitude)
        return Optimum(position, float(rate.flat[best]), float(merit.flat[best]))


def _scattered(values: Array, sigma_cells: list[float]) -> Array:
    # Thirds of a cell, since the scatter may be smaller than one.
    fine = values.astype(np.float32).repeat(3, axis=0).repeat(3, axis=1)
    return np.asarray(gaussian_filter(fine, [3.0 * s for s in sigma_cells])[1::3, 1::3])


def load_radio_map(path: Path) -> RadioMap:
    arrays = _read(path)
    if missing := [key for key in _KEYS if key not in arrays]:
        raise InputError(f'{path}: no array "{missing[0]}"; a map holds {", ".join(_KEYS)}')
    east, north, gain_db, user, altitude = (arrays[key] for key in _KEYS)
    for name, axis in (('east', east), ('north', north)):
        steps = np.diff(axis.ravel())
        if (
            axis.ndim != 1
            or not steps.size
            or not steps[0]
            or not np.allclose(steps, steps[0], 1e-2)
        ):
            raise InputError(f'{path}: "{name}" must list two or more evenly spaced cell centres')
    sight = arrays.get('line_of_sight')
    for name, grid in (('gain_db', gain_db), ('line_of_sight', sight)):
        if grid is not None and grid.shape != (len(north), len(east)):
            raise InputError(
                f'{path}: "{name}" has shape {grid.shape}; '
                f'index it [north, east], as ({len(north)}, {len(east)})'
            )
    if user.shape != (3,) or altitude.size != 1 or not np.isfinite([*user, altitude.item()]).all():
        raise InputError(f'{path}: give "user" as (east, north, up) and "altitude" as one number')
    gain_db = np.fmax(gain_db, NO_RAY_DB)  # Also where a survey has NaN.
    if gain_db.max() >= 0.0:
        raise InputError(
            f'{path}: "gain_db" reaches {gain_db.max():g}; give path gains, below 0 dB'
        )
    rows, columns = np.argsort(north), np.argsort(east)
    cells = np.ix_(rows, columns)
    seen = None if sight is None else sight[cells] > 0
    position = (float(user[0]), float(user[1]), float(user[2]))
    return RadioMap(east[columns], north[rows], gain_db[cells], seen, position, altitude.item())


def _read(path: Path) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= MAX_BYTES:
            with np.load(path) as file:
                return {k: file[k].astype(float) for k in (*_KEYS, 'line_of_sight') if k in file}
    except OSError as error:
        raise InputError(f'{path}: {error.strerror or error}; check the path') from None
    except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, MemoryError):
        raise InputError(f'{path}: not an .npz of numbers; save it with numpy.savez') from None
    raise InputError(f'{path}: unpacks to over {MAX_BYTES // 2**20} MiB; use larger cells')
