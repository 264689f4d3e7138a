load("//tools:build_defs.bzl", "finsum_library", "finsum_test")

finsum_library(
    name = "registry",
    srcs = ["registry.cc"],
    hdrs = ["registry.h"],
    visibility = ["//:internal"],
    deps = ["//baselines/svrg:svrg", "//baselines/svrg:prox_svrg", "//baselines/saga:saga", "//baselines/saga:prox_saga", "//baselines/sdca:sdca", "//baselines/sdca:prox_sdca", "//baselines/mb_svrg:mb_svrg", "//baselines/mb_svrg:prox_mb_svrg", "//baselines/katyusha:katyusha", "//baselines/katyusha:prox_katyusha", "//baselines/newton:newton", "//baselines/newton:prox_newton", "//solvers/mb_svrp:mb_svrp", "//solvers/mb_svrp:prox_mb_svrp", "//baselines/lbfgs", "//baselines/newton_cg", "//baselines/prox_newton_cd", "//baselines/sketchy_svrg", "//solvers/imba_svrg", "//solvers/mb_svrp_general", "//solvers/dane", "//solvers/catalyst", "//solvers/mb_svrp_auto", "//solvers/newton_sampled", "//solvers/auto", "//core:solver"],
)

finsum_test(name = "solvers_test", srcs = ["solvers_test.cc"], deps = [":registry", "//core:runner", "//testing:conformance"], data = ["//docs:solvers.md"])

finsum_test(name = "transcription_test", srcs = ["transcription_test.cc"], deps = [":registry", "//core:runner", "//third_party:armadillo"])

finsum_test(name = "real_data_test", srcs = ["real_data_test.cc"], deps = [":registry", "//core:runner"], tags = ["no-sanitize"])
