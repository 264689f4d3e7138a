load("//tools:build_defs.bzl", "finsum_joined_library")

_PARTS = [
    "plot",
    "race_tables",
    "text_table",
]

finsum_joined_library(
    name = "render",
    srcs = [name + ".cc" for name in _PARTS],
    hdrs = [name + ".h" for name in _PARTS],
    copts = ["-O1"],
    visibility = [
        "//cli:__pkg__",
        "//paper:__pkg__",
    ],
    deps = [
        "//analysis:results",
        "//core/base",
        "//datasets",
    ],
)
