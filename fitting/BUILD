load("//tools:build_defs.bzl", "finsum_library")

package(default_visibility = ["//api:__pkg__", "//cli:__pkg__", "//fuzz:__pkg__"])

finsum_library(
    name = "fitting",
    srcs = ["checkpoint.cc", "model.cc", "path.cc"],
    hdrs = ["checkpoint.h", "model.h", "path.h"],
    deps = ["//core:json", "//core:runner", "//datasets"],
)
