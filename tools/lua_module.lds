/* A Lua module exports its entry points and nothing else. */
{
  global: luaopen_*;
  local: *;
};
