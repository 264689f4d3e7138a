load("//tools:build_defs.bzl", "finsum_joined_library")

finsum_joined_library(
    name = "working_set",
    srcs = [
        "class_model.cc",
        "class_model.h",
        "class_problem.cc",
        "class_problem.h",
        "path_trend.h",
        "set_model.cc",
        "set_model.h",
        "set_point.cc",
        "set_point.h",
        "set_problem.cc",
        "set_problem.h",
        "working_set.cc",
    ],
    hdrs = ["working_set.h"],
    copts = ["-O3"],
    visibility = ["//registry:__pkg__"],
    deps = ["//solvers/common"],
)
