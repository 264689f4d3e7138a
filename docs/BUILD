exports_files([
    "fitting.md",
    "python.md",
    "solvers.md",
])
