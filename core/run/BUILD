load("//tools:build_defs.bzl", "finsum_joined_library")

package(default_visibility = ["//:internal"])

finsum_joined_library(
    name = "solver",
    srcs = [
        "options.cc",
        "solver.cc",
    ],
    hdrs = [
        "options.h",
        "solver.h",
    ],
    deps = ["//core/oracle"],
)

finsum_joined_library(
    name = "run",
    srcs = [
        "driver.cc",
        "minimize.cc",
        "scoreboard.cc",
    ],
    hdrs = [
        "driver.h",
        "minimize.h",
        "scoreboard.h",
    ],
    deps = [":solver"],
)
