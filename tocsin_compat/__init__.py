"""Keeps every released import working. `paths` says where things went, and nothing else in Tocsin knows."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from tocsin_compat.paths import MODULES, NAMES, QUIET

_PARENTS = frozenset(path.rpartition(".")[0] for path in MODULES)


def serve_old_paths(package: str) -> None:
    """Each top-level package calls this as it loads, since any of them may be imported first."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    _serve_old_names(sys.modules[package])


def present_path(path: str) -> str:
    """Where a module is now, which for most is where it was."""
    if path in MODULES or "." not in path:
        return MODULES.get(path, path)
    parent, _, name = path.rpartition(".")
    return f"{present_path(parent)}.{name}"


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if (present := present_path(name)) != name:
            exists = name in MODULES or PathFinder.find_spec(present, path)
            return ModuleSpec(name, _Alias(name, present)) if exists else None
        if path and (name in NAMES or name in _PARENTS) and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
            return spec
        return None


class _Alias(Loader):
    """Puts the module itself under its old path, so that patching either patches both."""

    def __init__(self, name: str, path: str) -> None:
        self.name, self.path = name, path

    def exec_module(self, module: ModuleType) -> None:
        if self.name not in QUIET:
            _warn(self.name, self.path)
        sys.modules[self.name] = import_module(self.path)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _serve_old_names(module)


def _serve_old_names(module: ModuleType) -> None:
    here = module.__name__
    homes = {name: home for home, names in NAMES.get(here, {}).items() for name in names.split()}

    def old_name(name: str) -> object:
        path = f"{here}.{name}"
        if name in homes:
            _warn(path, f"{homes[name]}.{name}")
            return getattr(import_module(homes[name]), name)
        if path in MODULES:
            if path not in QUIET:
                _warn(path, MODULES[path])
            return import_module(MODULES[path])
        raise AttributeError(f"module {here!r} has no attribute {name!r}", name=name, obj=module)

    vars(module)["__getattr__"] = old_name


def _warn(old: str, new: str) -> None:
    # Three frames up is the importing line: `warnings` skips the import system's own.
    warnings.warn(f"{old} is now {new}", DeprecationWarning, stacklevel=3)
