"""All that a new solver needs."""

load("//cli:program.bzl", "finsum_program")
load(":build_defs.bzl", "finsum_library", "finsum_test")

def finsum_solver(name, srcs, deps = []):
    """Defines NAME (the library), NAME_finsum (finsum with this solver added) and NAME_test.

    Args:
      name: The library's name.
      srcs: Sources that call finsum::RegisterSolver from a static initialiser.
      deps: Libraries beyond finsum's solver interface.
    """
    finsum_library(name = name, srcs = srcs, deps = deps + [Label("//core:solver")], alwayslink = True)
    finsum_program(name = name + "_finsum", deps = [name])
    finsum_test(name = name + "_test", deps = [name, Label("//testing:conformance")])
