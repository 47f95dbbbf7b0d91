exports_files(
    ["output_test.sh"],
    visibility = [":__subpackages__"],
)
