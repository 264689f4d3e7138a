load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "newton_streamed",
    srcs = ["newton_streamed.cc"],
    hdrs = ["newton_streamed.h"],
    visibility = ["//registry:__pkg__"],
    deps = ["//solvers/common"],
)
