load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "fista",
    srcs = ["fista.cc"],
    hdrs = ["fista.h"],
    visibility = ["//registry:__pkg__"],
    deps = ["//solvers/common"],
)
