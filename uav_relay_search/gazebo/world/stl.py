"""A whole city, or the ground, as one triangle mesh.

Gazebo visits every model, link and shape at each step, so one shape per building would slow it
in proportion to the city. A single static mesh costs the same at any size.
"""

from __future__ import annotations

import numpy as np

from uav_relay_search.frames import Array

_STL_HEADER = b'In metres east, north and up'.ljust(80)
_STL_FACET = np.dtype([('normal', '<f4', 3), ('corners', '<f4', (3, 3)), ('attribute', '<u2')])


def binary_stl(triangles: Array) -> bytes:
    corners = triangles.astype(np.float32)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1)
    solid = lengths > 0.0
    facets = np.zeros(np.count_nonzero(solid), _STL_FACET)
    facets['normal'] = normals[solid] / lengths[solid, None]
    facets['corners'] = corners[solid]
    return _STL_HEADER + len(facets).to_bytes(4, 'little') + facets.tobytes()
