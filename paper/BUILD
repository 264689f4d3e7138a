load("//tools:build_defs.bzl", "finsum_binary", "finsum_joined_library", "finsum_test")

package(default_visibility = [
    "//cli:__pkg__",
    "//python:__pkg__",
    "//release:__pkg__",
])

finsum_joined_library(
    name = "render",
    srcs = [
        "communication.cc",
        "figures.cc",
        "findings.cc",
        "map_report.cc",
        "page.cc",
        "page_figure.cc",
        "page_figure.h",
        "paper_tables.cc",
        "protocol_report.cc",
        "report.cc",
        "tuning_free.cc",
    ],
    hdrs = [
        "communication.h",
        "figures.h",
        "findings.h",
        "map_report.h",
        "page.h",
        "paper_tables.h",
        "protocol_report.h",
        "report.h",
        "tuning_free.h",
    ],
    copts = ["-O1"],
    deps = [
        "//analysis:theory",
        "//core/base",
        "//render",
    ],
)

finsum_binary(
    name = "rebuild",
    srcs = ["rebuild.cc"],
    deps = [":render"],
)

finsum_test(
    name = "render_test",
    srcs = ["render_test.cc"],
    data = [
        "README.md",
        "report.md.in",
        "//results",
    ] + glob(["tables/*"]),
    deps = [":render"],
)
