"""Lets pickles from release 0.1.0 load. They name the private modules that it had."""

import pkgutil
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_OLD_MODULES = """
    _alphabet _breed _breed.api _breed.deap _breed.outcomes _breed.plan _checkpoint
    _checkpoint.sections _errors _estimator _evolution _models _models.model _models.scores
    _problem _running _running.records _search _search.fitting _search.watch _settings _tree
"""
_PRIVATE_NAMES = {  # any other name is a public one, wherever it is defined now
    "Alphabet": "frugalgp._core.alphabet:Alphabet",
    "RunOutOfMemoryError": "frugalgp._run.records:RunOutOfMemoryError",
    "_Refused": "frugalgp:InputError",
}


def _find(name: str) -> object:
    if name.startswith("__"):
        raise AttributeError(name)
    return pkgutil.resolve_name(_PRIVATE_NAMES.get(name, f"frugalgp:{name}"))


class OldModules:
    """Imports a stand-in for each. It is asked last, so a module that exists is found as usual."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "frugalgp" or module not in _OLD_MODULES.split():
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _find


sys.meta_path.append(OldModules())
