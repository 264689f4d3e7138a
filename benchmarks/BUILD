load("//tools:build_defs.bzl", "finsum_binary")

_DEPS = [
    "//core:json",
    "//core:runner",
    "//datasets",
    "//registry",
]

finsum_binary(
    name = "micro",
    srcs = ["micro.cc"],
    deps = _DEPS + ["//third_party:benchmark"],
)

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
    ]) + programs + ["//tools:install_packages.sh"],
) for script, programs in {
    "distributed": ["//cli:finsum-mpi"],
    "peers": [":worker"],
    "resources": [
        ":worker",
        "//cli:finsum",
    ],
}.items()]
