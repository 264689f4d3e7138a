load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "api",
    srcs = ["finsum.cc"],
    hdrs = ["armadillo.h", "finsum.h"],
    visibility = ["//visibility:public"],
    deps = ["//fitting", "//registry", "//third_party:armadillo"],
)
