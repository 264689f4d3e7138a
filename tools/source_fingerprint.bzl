"""A C++ constant that changes with the sources of some libraries and all that they use."""

_SourcesInfo = provider(doc = "The sources of a target and of its dependencies.", fields = ["files"])

def _sources_impl(_target, ctx):
    own = []
    for attribute in ["srcs", "hdrs", "textual_hdrs"]:
        own += getattr(ctx.rule.files, attribute, [])
    inherited = [dep[_SourcesInfo].files for dep in getattr(ctx.rule.attr, "deps", [])]
    return [_SourcesInfo(files = depset(own, transitive = inherited))]

_sources = aspect(implementation = _sources_impl, attr_aspects = ["deps"])

def _source_fingerprint_impl(ctx):
    files = depset(ctx.files.srcs, transitive = [dep[_SourcesInfo].files for dep in ctx.attr.deps])
    output = ctx.actions.declare_file(ctx.label.name + ".cc")
    ctx.actions.run_shell(
        inputs = files,
        outputs = [output],
        arguments = [output.path] + sorted([file.path for file in files.to_list()]),
        command = """
            out=$1; shift
            hash=$(cat "$@" | sha256sum | cut -c1-16)
            echo "namespace finsum { extern const char* const kSourceFingerprint = \\"$hash\\"; }" >"$out"
        """,
    )
    return [DefaultInfo(files = depset([output]))]

source_fingerprint = rule(
    implementation = _source_fingerprint_impl,
    attrs = {
        "deps": attr.label_list(aspects = [_sources]),
        "srcs": attr.label_list(allow_files = True),
    },
)
