"""Renames built-ins, since a file cannot export one under its own name."""

# buildifier: disable=native-cc-info
CC_INFO = CcInfo

# buildifier: disable=native-cc-common
CC_COMMON = cc_common
