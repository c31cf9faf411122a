"""Where the vehicle may fly, and routes inside that."""

from uav_relay_search.fence.fence import Fence

__all__ = ['Fence']
