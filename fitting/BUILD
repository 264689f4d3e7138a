load("//tools:build_defs.bzl", "finsum_joined_library", "finsum_library", "finsum_test")

package(default_visibility = [
    "//api:__pkg__",
    "//benchmarks:__pkg__",
    "//cli:__pkg__",
    "//fuzz:__pkg__",
    "//python:__pkg__",
    "//release:__pkg__",
])

_PREPARE = [
    "feature_names",
    "free_basis",
    "free_report",
    "groups",
    "least_norm",
    "penalty_shape",
    "penalty_value",
    "prepare",
    "row_weights",
    "scaling",
    "targets",
]

_FIT = [
    "checkpoint",
    "each_target",
    "fit",
    "folds",
    "leave_one_out",
    "model",
    "model_file",
    "path",
    "predict",
    "separation",
    "standard_errors",
    "validation",
]

# From a table to a problem. Studies take it from here to race their solvers on.
finsum_joined_library(
    name = "prepare",
    srcs = [name + ".cc" for name in _PREPARE] + ["stated_weights.cc"],
    hdrs = [name + ".h" for name in _PREPARE],
    copts = ["-O3"],
    visibility = [
        "//analysis:__pkg__",
        "//testing:__pkg__",
    ],
    deps = ["//datasets"],
)

finsum_library(
    name = "fitted_scale",
    srcs = ["fitted_scale.cc"],
    hdrs = ["fitted_scale.h"],
    visibility = ["//experiments:__pkg__"],
    deps = [
        "//core/run",
        "//registry",
    ],
)

finsum_joined_library(
    name = "fitting",
    srcs = [name + ".cc" for name in _FIT] + ["cross_validation.cc"],
    hdrs = [name + ".h" for name in _FIT],
    deps = [
        ":fitted_scale",
        ":prepare",
    ],
)

finsum_test(
    name = "prepare_test",
    srcs = ["prepare_test.cc"],
    deps = [":prepare"],
)

finsum_test(
    name = "fitting_test",
    srcs = ["fitting_test.cc"],
    deps = [":fitting"],
)

finsum_test(
    name = "certificate_test",
    srcs = ["certificate_test.cc"],
    deps = [
        ":fitting",
        "//testing:hard_problems",
    ],
)
