load("//tools:build_defs.bzl", "finsum_binary", "finsum_library")

_DEPS = [
    "//core/base",
    "//core/run",
    "//fitting",
    "//registry",
]

finsum_binary(
    name = "micro",
    srcs = ["micro.cc"],
    deps = _DEPS + ["//third_party:benchmark"],
)

finsum_library(
    name = "random_problems",
    srcs = ["random_problems.cc"],
    hdrs = ["random_problems.h"],
    deps = _DEPS,
)

[finsum_binary(
    name = name,
    srcs = [name + ".cc"],
    deps = _DEPS + [":random_problems"],
) for name in [
    "cliffs",
    "selection",
]]

finsum_binary(
    name = "worker",
    srcs = ["worker.cc"],
    deps = _DEPS,
)

[sh_binary(
    name = script,
    srcs = ["run.sh"],
    args = [script],
    data = glob([
        "*.py",
        "*.R",
    ]) + programs + [
        "requirements.txt",
        "//tools:install_packages.sh",
        "//tools:python_env.sh",
    ],
) for script, programs in {
    "distributed": [
        "//cli:finsum",
        "//cli:finsum-mpi",
    ],
    "frames": ["//python:package"],
    "hosts": [
        "//cli:finsum",
        "//cli:finsum-mpi",
    ],
    "large_data": ["//cli:finsum"],
    "peers": ["//python:package"],
    "qning": [
        "//cli:finsum",
        "//python:package",
    ],
    "rare_levels": ["//python:package"],
    "resources": [
        ":worker",
        "//cli:finsum",
        "//python:package",
    ],
}.items()]
