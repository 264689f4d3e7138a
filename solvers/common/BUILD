load("//tools:build_defs.bzl", "finsum_joined_library")

# Pieces that several solvers share.
finsum_joined_library(
    name = "common",
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    copts = ["-O3"],
    visibility = [
        "//analysis:__pkg__",
        "//baselines:__subpackages__",
        "//core/oracle:__pkg__",
        "//solvers:__subpackages__",
    ],
    deps = ["//core:solver"],
)
