load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "auto",
    srcs = ["auto.cc"],
    hdrs = ["auto.h"],
    visibility = ["//registry:__pkg__"],
    deps = ["//core:parts"],
)
