load("//tools:build_defs.bzl", "finsum_library", "finsum_test")

finsum_library(
    name = "registry",
    srcs = ["registry.cc"],
    hdrs = ["registry.h"],
    visibility = [
        "//analysis:__pkg__",
        "//api:__pkg__",
        "//benchmarks:__pkg__",
        "//experiments:__pkg__",
        "//fitting:__pkg__",
        "//python:__pkg__",
        "//testing:__pkg__",
    ],
    deps = [
        "//baselines/adam",
        "//baselines/fista",
        "//baselines/katyusha",
        "//baselines/katyusha:prox_katyusha",
        "//baselines/lbfgs",
        "//baselines/mb_svrg",
        "//baselines/mb_svrg:prox_mb_svrg",
        "//baselines/newton",
        "//baselines/newton:prox_newton",
        "//baselines/newton_cg",
        "//baselines/point_saga",
        "//baselines/prox_newton_cd",
        "//baselines/qning",
        "//baselines/saga",
        "//baselines/saga:prox_saga",
        "//baselines/sdca",
        "//baselines/sdca:prox_sdca",
        "//baselines/sgd",
        "//baselines/sketchy_svrg",
        "//baselines/svrg",
        "//baselines/svrg:prox_svrg",
        "//core:solver",
        "//solvers/anchored_lbfgs",
        "//solvers/auto",
        "//solvers/catalyst",
        "//solvers/dane",
        "//solvers/imba_svrg",
        "//solvers/mb_svrp",
        "//solvers/mb_svrp:prox_mb_svrp",
        "//solvers/mb_svrp_auto",
        "//solvers/mb_svrp_general",
        "//solvers/nested_mb_svrp",
        "//solvers/newton_qr",
        "//solvers/newton_sampled",
        "//solvers/newton_streamed",
        "//solvers/working_set",
    ],
)

finsum_test(
    name = "solvers_test",
    srcs = ["solvers_test.cc"],
    data = [
        "//docs:fitting.md",
        "//docs:solvers.md",
    ],
    deps = [
        ":registry",
        "//core/run",
        "//testing:conformance",
    ],
)

finsum_test(
    name = "transcription_test",
    srcs = ["transcription_test.cc"],
    deps = [
        ":registry",
        "//core/run",
        "//third_party:armadillo",
    ],
)

finsum_test(
    name = "real_data_test",
    srcs = ["real_data_test.cc"],
    tags = ["no-sanitize"],
    deps = [
        ":registry",
        "//core/run",
    ],
)

finsum_test(
    name = "arithmetic_test",
    srcs = ["arithmetic_test.cc"],
    deps = [
        ":registry",
        "//core/run",
    ],
)
