"""Keeps every released import working. `paths` says where things went, and nothing else in Tocsin knows."""

import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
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
            real = find_spec(present)
            return spec_from_file_location(name, loader=_Alias(name, real.origin)) if real and real.origin else None
        if path and (name in NAMES or name in _PARENTS) and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
            return spec
        return None


class _Alias(SourceFileLoader):
    """Puts the module itself under its old path, so that patching either patches both."""

    def create_module(self, spec: ModuleSpec) -> None:
        if self.name not in QUIET:
            _warn(self.name, present_path(self.name))
        # By `exec_module` an empty module holds the old path, and another thread's import would be given that.
        import_module(present_path(self.name))

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = sys.modules[present_path(self.name)]


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _serve_old_names(module)


def _serve_old_names(module: ModuleType) -> None:
    here = module.__name__
    left = {
        name: _forwarded(f"{here}.{name}", home, renamed or name)
        for home, names in NAMES.get(here, {}).items()
        for name, _, renamed in (entry.partition("=") for entry in names.split())
        if name not in vars(module)
    }

    def missing(name: str) -> object:
        if (path := f"{here}.{name}") in MODULES:
            if path not in QUIET:
                _warn(path, MODULES[path])
            return import_module(MODULES[path])
        if name == "__all__" and left:
            # Without it, `import *` takes only what the module still holds.
            return [held for held in (*vars(module), *left) if not held.startswith("_")]
        raise AttributeError(f"module {here!r} has no attribute {name!r}", name=name, obj=module)

    vars(module)["__getattr__"] = missing
    if left:
        module.__class__ = type("module", (ModuleType,), left)


def _forwarded(old: str, home: str, name: str) -> property:
    """Writes go to the name's new home too, or a patch through the old path would silently change nothing."""

    def read(_: ModuleType) -> object:
        _warn(old, f"{home}.{name}")
        return getattr(import_module(home), name)

    return property(
        read, lambda _, value: setattr(import_module(home), name, value), lambda _: delattr(import_module(home), name)
    )


def _warn(old: str, new: str) -> None:
    # Three frames up is the importing line: `warnings` skips the import system's own.
    warnings.warn(f"{old} is now {new}", DeprecationWarning, stacklevel=3)
