load("//tools:solver.bzl", "finsum_solver")

package(default_visibility = ["//cli:__pkg__"])

finsum_solver(
    name = "loopless_svrg",
    srcs = ["loopless_svrg.cc"],
)
