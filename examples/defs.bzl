"""Runs an example as a test."""

def output_test(name, program, expected = "expected.txt"):
    """Checks that `program` prints the file `expected`."""

    # buildifier: disable=native-sh-test
    native.sh_test(
        name = name,
        size = "small",
        srcs = ["//examples:output_test.sh"],
        args = ["$(rootpath %s)" % program, "$(rootpath %s)" % expected],
        data = [expected, program],
    )
