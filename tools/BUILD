# Build rules, and the scripts behind ./dev.
