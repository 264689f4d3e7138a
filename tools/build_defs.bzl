"""C++ rules with the project's compiler flags, which thus also hold in other workspaces."""

load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library", "cc_test")

_COPTS = [
    "-std=c++20",
    "-fno-semantic-interposition",
    "-Wall",
    "-Wextra",
    "-Wshadow",
    "-Wno-missing-field-initializers",
]

# For code with vector kernels, which are built for AVX-512, AVX2 and a portable fallback.
KERNEL_COPTS = [
    "-O3",
    "'-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4)'",
]

def finsum_library(name, copts = [], **kwargs):
    cc_library(name = name, copts = _COPTS + copts, linkstatic = True, **kwargs)

def _unit_impl(ctx):
    unit = ctx.actions.declare_file(ctx.label.name + ".cc")
    ctx.actions.write(unit, "".join([
        '#include "%s/%s"\n' % (part.label.package, part.label.name)
        for part in ctx.attr.parts
    ]))
    return [DefaultInfo(files = depset([unit]))]

_unit = rule(implementation = _unit_impl, attrs = {"parts": attr.label_list(allow_files = True)})

def finsum_joined_library(name, srcs, apart = [], copts = [], textual_hdrs = [], **kwargs):
    """A library whose sources are compiled as one unit.

    Most of a small file's time goes to headers and templates, which are then paid for once.

    Args:
      name: The library's.
      srcs: Sources and private headers. No two may define the same name, even a private one.
      apart: Sources that are compiled by themselves, as those that Highway includes again must be.
      copts: As for cc_library.
      textual_hdrs: As for cc_library.
      **kwargs: As for cc_library.
    """
    parts = [src for src in srcs if src.endswith(".cc") and src not in apart]
    _unit(name = name + "_unit", parts = parts, visibility = ["//visibility:private"])
    finsum_library(
        name = name,
        srcs = [name + "_unit"] + apart + [src for src in srcs if not src.endswith(".cc")],
        # GCC takes an included source for a header, in which a private type would be a mistake.
        copts = copts + ["-Wno-subobject-linkage"],
        textual_hdrs = textual_hdrs + parts,
        **kwargs
    )

def finsum_binary(name, copts = [], **kwargs):
    cc_binary(name = name, copts = _COPTS + copts, **kwargs)

def finsum_test(name, deps = [], size = "medium", **kwargs):
    cc_test(
        name = name,
        size = size,
        # A line for each test case, so that the log shows which were skipped.
        args = ["--report_level=detailed"],
        # Test code itself gains nothing from optimisation, and compiles twice as fast without.
        copts = _COPTS + ["-O0"],
        linkstatic = True,
        deps = deps + [Label("//testing:main")],
        **kwargs
    )
