load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "newton_qr",
    srcs = [
        "newton_qr.cc",
        "root_step.cc",
        "root_step.h",
    ],
    hdrs = ["newton_qr.h"],
    visibility = ["//registry:__pkg__"],
    deps = ["//core/run:solver"],
)
