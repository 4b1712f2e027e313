"""A synthetic utility whose true parameters are known, so that every estimate can be checked."""

from warehouse.demo.utility import write_demo

__all__ = ["write_demo"]
