"""Runs an example as a test."""

def output_test(name, program):
    """Checks that `program` prints the package's expected.txt."""

    # buildifier: disable=native-sh-test
    native.sh_test(
        name = name,
        size = "small",
        srcs = ["//examples:output_test.sh"],
        args = ["$(rootpath %s)" % program, "$(rootpath expected.txt)"],
        data = ["expected.txt", program],
    )
