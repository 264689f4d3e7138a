load("//cli:program.bzl", "finsum_program")
load("//tools:build_defs.bzl", "finsum_joined_library")
load("//tools:source_fingerprint.bzl", "source_fingerprint")

package(default_visibility = [
    "//cli:__pkg__",
    "//experiments/tests:__pkg__",
    "//python:__pkg__",
    "//release:__pkg__",
])

# What a stored run depends on besides its data, which has a fingerprint of its own.
source_fingerprint(
    name = "source_fingerprint",
    srcs = [
        "race.cc",
        "tuning.cc",
        "//analysis:trace.cc",
    ],
    deps = [
        "//core/run",
        "//registry",
    ],
)

finsum_joined_library(
    name = "experiments",
    srcs = [
        "comparison.cc",
        "crossing.cc",
        "crossing.h",
        "job.cc",
        "map_study.cc",
        "plan.cc",
        "provenance.cc",
        "race.cc",
        "rounding.cc",
        "rounding.h",
        "store.cc",
        "study.cc",
        "study_factors.cc",
        "study_section.h",
        "tuning.cc",
        "tuning_file.cc",
        ":source_fingerprint",
    ],
    hdrs = [
        "job.h",
        "map_study.h",
        "plan.h",
        "provenance.h",
        "race.h",
        "store.h",
        "study.h",
        "tuning.h",
    ],
    copts = ["-O1"],
    data = ["studies/paper.toml"],
    deps = [
        "//analysis:theory",
        "//core/base",
        "//fitting:fitted_scale",
        "//third_party:toml",
    ],
)

finsum_program(
    name = "all",
    command = "study",
    visibility = ["//visibility:public"],
)

exports_files(
    ["studies/paper.toml"],
    visibility = ["//tools:__pkg__"],
)
