load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "adam",
    srcs = ["adam.cc"],
    hdrs = ["adam.h"],
    visibility = ["//registry:__pkg__"],
    deps = ["//core:solver"],
)
