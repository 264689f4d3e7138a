"""The finsum command. It is outside the package, so that it starts without loading NumPy."""

import importlib.machinery
import importlib.util
import os
import signal
import sys
from types import ModuleType


def load_core() -> ModuleType:
    """Imports finsum._core, but not finsum."""
    folder = os.path.join(os.path.dirname(__file__), "finsum")
    spec = importlib.machinery.PathFinder.find_spec("finsum._core", [folder])
    if spec is None or spec.loader is None:
        sys.exit(f"error: {folder} lacks finsum's compiled module; install finsum again")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def main() -> None:
    # Python handles these in its own way, and the program expects them to end it.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(load_core().main([os.fsencode(word) for word in sys.argv[1:]]))
