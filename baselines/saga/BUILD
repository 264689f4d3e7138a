load("//tools:build_defs.bzl", "finsum_library")

finsum_library(
    name = "loop",
    hdrs = ["loop.h"],
    deps = ["//core:solver"],
)

finsum_library(
    name = "saga",
    hdrs = ["saga.h"],
    visibility = ["//registry:__pkg__"],
    deps = [":loop"],
)

finsum_library(
    name = "prox_saga",
    hdrs = ["prox_saga.h"],
    visibility = ["//registry:__pkg__"],
    deps = [":loop"],
)
