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
        "//cli:commands",
        "//cli:summary",
        "//datasets:download",
        "//experiments",
        "//fitting",
        "//paper:render",
        "//testing:checks",
        "//third_party:fortran_strings",
        "@finsum_python//:headers",
    ],
)

filegroup(
    name = "package",
    srcs = glob([
        "finsum/**/*.py",
        "finsum/*.pyi",
    ]) + [
        "finsum/py.typed",
        ":finsum/_core.so",
    ],
)

sh_binary(
    name = "sklearn_tests",
    srcs = ["compatibility/run.sh"],
    data = glob(["compatibility/*"]) + [
        "requirements.txt",
        ":package",
        "//tools:python_env.sh",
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
    "drop_in_test": glob(["compatibility/*"]),
    "estimators_test": [],
    "frames_test": [
        "_finsum_command.py",
        "//cli:finsum",
    ],
    "mapped_test": ["_finsum_command.py"],
    "inputs_test": ["//cli:finsum"],
    "models_test": [],
    "page_test": [],
    "research_test": ["//results"],
}.items()]
