load("//tools:build_defs.bzl", "finsum_binary")

package(default_visibility = [
    "//benchmarks:__pkg__",
    "//release:__subpackages__",
])

exports_files(["tests/run.sh"])

finsum_binary(
    name = "finsum/_core.so",
    srcs = glob(["binding/*"]),
    copts = [
        "-O1",
        "-fvisibility=hidden",
    ],
    # Its copy of OpenBLAS must neither serve nor be served by NumPy's.
    linkopts = ["-Wl,--version-script=$(location exports.lds)"],
    linkshared = True,
    deps = [
        "exports.lds",
        "//experiments",
        "//fitting",
        "//paper:render",
        "//testing:checks",
        "@finsum_python//:headers",
    ],
)

filegroup(
    name = "package",
    srcs = glob([
        "finsum/*.py",
        "finsum/*.pyi",
    ]) + [
        "finsum/py.typed",
        ":finsum/_core.so",
    ],
)

[sh_test(
    name = name,
    srcs = ["tests/run.sh"],
    args = [name],
    data = data + [
        "tests/%s.py" % name,
        "tests/support.py",
        ":package",
    ],
    tags = ["no-sanitize"],
) for name, data in {
    "docs_test": [
        "//:README.md",
        "//docs:python.md",
        "//examples:benchopt/finsum_solver.py",
    ],
    "estimators_test": [],
    "inputs_test": ["//cli:finsum"],
    "models_test": [],
    "research_test": [],
}.items()]
