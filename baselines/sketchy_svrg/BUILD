load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "sketchy_svrg",
    srcs = ["sketchy_svrg.cc"],
    hdrs = ["sketchy_svrg.h"],
    visibility = ["//registry:__pkg__"],
    deps = [
        "//core:solver",
        "//third_party:armadillo",
    ],
)
