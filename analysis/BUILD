load("//cli:program.bzl", "finsum_program")
load("//tools:build_defs.bzl", "finsum_joined_library", "finsum_library", "finsum_test")

package(default_visibility = [
    "//cli:__pkg__",
    "//experiments:__pkg__",
    "//paper:__pkg__",
    "//python:__pkg__",
    "//render:__pkg__",
])

finsum_joined_library(
    name = "results",
    srcs = [
        "claims.cc",
        "cost.cc",
        "estimate.cc",
        "map.cc",
        "map_forecast.cc",
        "protocols.cc",
        "regression.cc",
        "rerun.cc",
        "results.cc",
    ],
    hdrs = [
        "claims.h",
        "cost.h",
        "estimate.h",
        "map.h",
        "map_forecast.h",
        "protocols.h",
        "regression.h",
        "rerun.h",
        "results.h",
        "results_json.h",
    ],
    deps = [
        "//core/base",
        "//core/run:solver",
        "//datasets:read",
    ],
)

finsum_library(
    name = "trace",
    srcs = ["trace.cc"],
    hdrs = ["trace.h"],
    deps = [
        ":results",
        "//core/run",
        "//registry",
    ],
)

finsum_joined_library(
    name = "theory",
    srcs = [
        "map_place.cc",
        "scaling.cc",
        "spectrum.cc",
        "theory.cc",
        "theory_concentration.cc",
        "theory_imba.cc",
        "theory_instances.cc",
        "theory_setting.h",
        "theory_updates.cc",
    ],
    hdrs = [
        "map_place.h",
        "scaling.h",
        "spectrum.h",
        "theory.h",
    ],
    copts = ["-O1"],
    deps = [
        ":trace",
        "//fitting:prepare",
        "//solvers/common",
        "//third_party:armadillo",
    ],
)

exports_files(
    ["trace.cc"],
    visibility = ["//experiments:__pkg__"],
)

finsum_program(
    name = "check-theory",
    command = "check-theory",
    visibility = ["//visibility:public"],
)

finsum_test(
    name = "theory_test",
    srcs = ["theory_test.cc"],
    deps = [":theory"],
)

finsum_test(
    name = "results_test",
    srcs = ["results_test.cc"],
    deps = [":results"],
)

finsum_test(
    name = "map_test",
    srcs = ["map_test.cc"],
    deps = [":theory"],
)
