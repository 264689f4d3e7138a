load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "anchored_lbfgs",
    srcs = [
        "anchored_lbfgs.cc",
        "class_metric.cc",
        "class_metric.h",
    ],
    hdrs = ["anchored_lbfgs.h"],
    copts = ["-O3"],
    visibility = ["//registry:__pkg__"],
    deps = ["//solvers/common"],
)
