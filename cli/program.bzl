"""The finsum program, with more solvers linked in or with its command fixed."""

load("//tools:build_defs.bzl", "finsum_binary")

def finsum_program(name, command = None, deps = [], **kwargs):
    finsum_binary(
        name = name,
        srcs = [Label("//cli:main.cc")],
        local_defines = ["FINSUM_COMMAND='\"%s\"'" % command] if command else [],
        deps = deps + [Label("//cli:program")],
        **kwargs
    )
