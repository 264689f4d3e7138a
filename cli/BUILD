load("//tools:build_defs.bzl", "finsum_binary", "finsum_joined_library", "finsum_library")
load(":program.bzl", "finsum_program")

package(default_visibility = ["//visibility:public"])

exports_files(["main.cc"])

_SUMMARY = [
    "coefficients",
    "forecast",
    "model_summary",
]

finsum_joined_library(
    name = "summary",
    srcs = [name + ".cc" for name in _SUMMARY],
    hdrs = [name + ".h" for name in _SUMMARY],
    copts = ["-O1"],
    visibility = ["//python:__pkg__"],
    deps = [
        "//experiments",
        "//fitting",
        "//render",
    ],
)

finsum_joined_library(
    name = "commands",
    srcs = glob(
        [
            "*.cc",
            "*.h",
        ],
        exclude = [
            "*main.cc",
            "program.h",
        ] + [name + ".*" for name in _SUMMARY],
    ),
    hdrs = ["program.h"],
    copts = ["-O1"],
    data = ["//results"],
    visibility = ["//python:__pkg__"],
    deps = [
        ":summary",
        "//datasets:download",
        "//experiments",
        "//fitting",
        "//paper:render",
        "//render",
    ],
)

# With what the Python package leaves to Python.
finsum_library(
    name = "program",
    deps = [
        ":commands",
        "//datasets:curl_transport",
    ],
)

finsum_program(name = "finsum")

finsum_binary(
    name = "finsum-mpi",
    srcs = ["mpi_main.cc"],
    local_defines = ["OMPI_SKIP_MPICXX"],
    deps = [
        ":program",
        "//third_party:mpi",
    ],
)

sh_test(
    name = "cli_test",
    srcs = ["cli_test.py"],
    data = [
        "support.py",
        ":finsum",
        "//examples:fit_model",
        "//examples/loopless_svrg:loopless_svrg_finsum",
    ],
)

[sh_test(
    name = name,
    srcs = [name + ".py"],
    data = glob(["cases/*"]) + [
        "support.py",
        ":finsum",
    ],
) for name in [
    "convert_test",
    "models_test",
    "tables_test",
    "trust_test",
]]

sh_test(
    name = "mpi_test",
    timeout = "long",
    srcs = ["mpi_test.py"],
    data = [
        "support.py",
        ":finsum",
        ":finsum-mpi",
    ],
    # Open MPI keeps memory until exit, which LeakSanitizer would report.
    tags = ["no-sanitize"],
)
