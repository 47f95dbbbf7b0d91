std = "lua54"
max_line_length = 100
self = false

-- C++ registers the classes and functions that scripts use, and reads the
-- globals they define at top level. A global first set inside a function is
-- still reported: it is usually a missing `local`.
allow_defined_top = true
ignore = { "112", "113", "131" }

-- An extender declares `interface` again, to give it a type for the editor.
ignore[#ignore + 1] = "412/interface"

-- Tests set globals from inside their cases.
files["tests"] = { ignore = { "111" } }
