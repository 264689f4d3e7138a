load("//tools:build_defs.bzl", "finsum_joined_library", "finsum_test")

package(default_visibility = ["//:internal"])

finsum_joined_library(
    name = "base",
    srcs = glob(
        ["**/*.cc"],
        exclude = ["*_test.cc"],
    ),
    hdrs = glob(["**/*.h"]),
    copts = ["-fopenmp"],
    deps = [
        "//third_party:fmt",
        "//third_party:openmp",
    ],
)

finsum_test(
    name = "base_test",
    srcs = ["base_test.cc"],
    deps = [":base"],
)

exports_files(
    ["version.h"],
    visibility = ["//:internal"],
)
