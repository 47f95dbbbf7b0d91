# The built-in C++ providers, under their rules_cc names.
