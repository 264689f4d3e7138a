load("//tools:build_defs.bzl", "finsum_library")

package(
    default_testonly = True,
    default_visibility = ["//visibility:public"],
)

finsum_library(
    name = "main",
    srcs = [
        "fixtures.cc",
        "main.cc",
    ],
    hdrs = ["fixtures.h"],
    data = glob(["reference/*.csv"]),
    deps = [
        "//datasets",
        "//third_party:boost_test",
    ],
    alwayslink = True,
)

finsum_library(
    name = "conformance",
    srcs = ["conformance.cc"],
    copts = ["-O0"],
    deps = [
        ":main",
        "//core:runner",
        "//registry",
    ],
    alwayslink = True,
)
