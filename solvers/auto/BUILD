load("//tools:build_defs.bzl", "finsum_joined_library")

finsum_joined_library(
    name = "auto",
    srcs = [
        "auto.cc",
        "estimates.cc",
        "estimates.h",
        "plan.cc",
        "plan.h",
        "probe.cc",
        "probe.h",
    ],
    hdrs = ["auto.h"],
    visibility = ["//registry:__pkg__"],
    deps = ["//solvers/common"],
)
