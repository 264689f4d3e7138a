workspace(name = "finsum")

load("//third_party:dependencies.bzl", "finsum_dependencies")

finsum_dependencies()
