# Stands in for rules_cc, which Debian 12's Bazel cannot load.
