"""Adds our decoders to sinter's built-in ones as soon as sinter is imported, since it has no plugin discovery.

This file is installed as the top-level module `_sinter_fdbp_startup`, and `startup.pth` (from Python 3.15,
`startup.start`) runs it at the start of every Python process. So it imports nothing new until sinter is wanted,
and never raises.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from typing import Any


def _register(sinter: "Any") -> None:
    try:
        from sinter_fdbp.plugin.decoder import sinter_decoders
        from sinter_fdbp.plugin.sampler import sinter_samplers

        for name, decoder in sinter_decoders().items():
            if name not in sinter.BUILT_IN_DECODERS and name not in sinter.BUILT_IN_SAMPLERS:
                sinter.BUILT_IN_DECODERS[name] = sinter.BUILT_IN_SAMPLERS[name] = decoder
        for name, sampler in sinter_samplers().items():
            sinter.BUILT_IN_SAMPLERS.setdefault(name, sampler)
    except Exception:
        # sinter must still import. --custom_decoders_module_function shows what is wrong.
        pass


class _RegisteringLoader:
    """Stands in for sinter's loader until sinter is executed."""

    def __init__(self, loader: "Any") -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(object.__getattribute__(self, "_loader"), name)

    def exec_module(self, module: "Any") -> None:
        module.__loader__ = module.__spec__.loader = self._loader
        self._loader.exec_module(module)
        _register(module)


class _SinterFinder:
    def find_spec(self, name: str, path: "Any" = None, target: "Any" = None) -> "ModuleSpec | None":
        if name != "sinter" or self not in sys.meta_path:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            spec: Any = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                if hasattr(spec.loader, "exec_module"):
                    spec.loader = _RegisteringLoader(spec.loader)
                return spec
        return None


def install() -> None:
    if os.environ.get("SINTER_FDBP_NO_AUTOREGISTER", "") not in ("", "0"):
        return
    if "sinter" in sys.modules:
        _register(sys.modules["sinter"])
    elif not any(isinstance(finder, _SinterFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _SinterFinder())
