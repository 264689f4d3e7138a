load("//tools:build_defs.bzl", "finsum_library")

package(default_visibility = ["//visibility:public"])

finsum_library(
    name = "recipes",
    srcs = [
        "naive.cc",
        "recipes.cc",
    ],
    hdrs = ["recipes.h"],
    visibility = ["//visibility:private"],
    deps = ["//core/objective"],
)

finsum_library(
    name = "hard_problems",
    testonly = True,
    srcs = [
        "hard_problems.cc",
        "hard_problems_solver.cc",
    ],
    hdrs = ["hard_problems.h"],
    visibility = ["//fitting:__pkg__"],
    deps = ["//core/objective"],
)

finsum_library(
    name = "checks",
    srcs = ["checks.cc"],
    hdrs = ["checks.h"],
    copts = ["-O1"],
    visibility = ["//python:__pkg__"],
    deps = [
        ":recipes",
        "//core/run",
        "//registry",
    ],
)

finsum_library(
    name = "main",
    testonly = True,
    srcs = [
        "fixtures.cc",
        "main.cc",
    ],
    hdrs = ["fixtures.h"],
    copts = ["-O0"],
    data = glob(["reference/*.csv"]),
    deps = [
        ":recipes",
        "//fitting:prepare",
        "//third_party:boost_test",
    ],
    alwayslink = True,
)

finsum_library(
    name = "conformance",
    testonly = True,
    srcs = ["conformance.cc"],
    copts = ["-O0"],
    deps = [
        ":checks",
        ":main",
    ],
    alwayslink = True,
)
