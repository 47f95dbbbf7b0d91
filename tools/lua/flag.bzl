"""A Boolean command-line flag, for `config_setting` to read."""

def _impl(_ctx):
    return []

bool_flag = rule(implementation = _impl, build_setting = config.bool(flag = True))
