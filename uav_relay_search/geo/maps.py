"""All that a mission's `map` holds. No simulator's truth is ever put in its place."""

from __future__ import annotations

import dataclasses
import io
from typing import Any, NamedTuple

import numpy as np

from uav_relay_search.frames import Real
from uav_relay_search.geo.buildings import Buildings
from uav_relay_search.geo.terrain import Terrain


class Maps(NamedTuple):
    terrain: Terrain | None = None
    buildings: Buildings | None = None
    notes: tuple[str, ...] = ()  # What a reader had to assume, or found lacking.

    @property
    def is_empty(self) -> bool:
        return self.terrain is None and self.buildings is None

    def elevation(self, east: Real, north: Real) -> Real | float:
        """Metres above the ground at the base station."""
        return 0.0 if self.terrain is None else self.terrain.elevation(east, north)

    def packed(self) -> bytes:
        """As an .npz, whose arrays are named like `terrain.up`."""
        arrays: dict[str, Any] = {
            f'{name}.{field.name}': getattr(part, field.name)
            for name, part in (('terrain', self.terrain), ('buildings', self.buildings))
            if part is not None
            for field in dataclasses.fields(part)
            if getattr(part, field.name) is not None
        }
        np.savez_compressed(file := io.BytesIO(), **arrays)
        return file.getvalue()

    @classmethod
    def unpacked(cls, data: bytes) -> Maps:
        terrain = buildings = None
        with np.load(io.BytesIO(data)) as file:
            if 'terrain.up' in file:
                corner, ends = (tuple(file[f'terrain.{k}'].tolist()) for k in ('corner', 'ends_m'))
                cell_m, top = float(file['terrain.cell_m']), file.get('terrain.top')
                terrain = Terrain(file['terrain.up'], corner, cell_m, ends, top)
            if 'buildings.start' in file:
                fields = dataclasses.fields(Buildings)
                buildings = Buildings(*(file.get(f'buildings.{field.name}') for field in fields))
        return cls(terrain, buildings)
