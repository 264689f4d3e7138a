load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "loop",
    hdrs = ["loop.h"],
    deps = ["//core:solver"],
)

finsum_library(
    name = "svrg",
    hdrs = ["svrg.h"],
    visibility = ["//registry:__pkg__"],
    deps = [":loop"],
)

finsum_library(
    name = "prox_svrg",
    hdrs = ["prox_svrg.h"],
    visibility = ["//registry:__pkg__"],
    deps = [":loop"],
)
