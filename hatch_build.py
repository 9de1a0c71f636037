"""Stops an install that cannot work with its cause, where pip would only list Ray's versions."""

import platform
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def require_supported_platform() -> None:
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        raise SystemExit(
            "islands needs Ray, which has no wheel for Intel Macs. On Apple silicon, use a Python "
            "that is built for arm64. On an Intel Mac, use a Linux container."
        )


class PlatformCheck(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        require_supported_platform()
