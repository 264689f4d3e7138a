load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "sgd",
    srcs = ["sgd.cc"],
    hdrs = ["sgd.h"],
    visibility = ["//registry:__pkg__"],
    deps = ["//core:solver"],
)
