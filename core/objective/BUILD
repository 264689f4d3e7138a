load("//tools:build_defs.bzl", "KERNEL_COPTS", "finsum_joined_library", "finsum_test")

package(default_visibility = ["//:internal"])

finsum_joined_library(
    name = "objective",
    srcs = glob(
        ["**/*.cc"],
        exclude = ["*_test.cc"],
    ),
    hdrs = glob(
        ["**/*.h"],
        exclude = ["**/*-inl.h"],
    ),
    apart = ["penalty_kernels.cc"] + glob(["losses/*.cc"]),
    copts = KERNEL_COPTS,
    textual_hdrs = [
        "loss_list.inc",
        "losses/lanes-inl.h",
    ],
    deps = ["//core/linalg"],
)

finsum_test(
    name = "objective_test",
    srcs = ["objective_test.cc"],
    deps = [":objective"],
)
