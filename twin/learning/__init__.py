"""A shop as a Gymnasium environment. It needs the extra `gym`."""

from scheduler.errors import needing_extra

with needing_extra("gym", "the environment for learning agents"):
    from twin.learning.environment import ShopEnv

__all__ = ["ShopEnv"]
