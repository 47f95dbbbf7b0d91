#include "ahu/core/objects/pacer.h"

#include <algorithm>
#include <utility>

#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

constexpr std::int64_t kExternalSlackKilobytes = 32 << 10;
constexpr std::int64_t kMaxStepKilobytes = 1 << 20;

}  // namespace

void Pacer::AddExternal(std::int64_t kilobytes) {
  external_kilobytes_ += kilobytes;
  external_baseline_ = std::min(external_baseline_, external_kilobytes_);
  if (kilobytes > 0) debt_ += kilobytes << 10;
}

void Pacer::Pay(lua_State* state) {
  const std::int64_t kilobytes = std::exchange(debt_, 0) >> 10;
  // LUA_GCSTEP would run a stopped collector. Inside a finalizer this gives -1.
  if (lua_gc(state, LUA_GCISRUNNING) != 1) return;
  lua_gc(state, LUA_GCSTEP,
         static_cast<int>(std::min(kilobytes, kMaxStepKilobytes)));

  // In generational mode a step is a minor collection, and only the growth of
  // Lua's own heap brings a major one, so old objects' memory would pile up.
  const std::int64_t growth = external_kilobytes_ - 2 * external_baseline_;
  if (growth > kExternalSlackKilobytes &&
      growth > std::int64_t{2} * lua_gc(state, LUA_GCCOUNT)) {
    lua_gc(state, LUA_GCCOLLECT);
    external_baseline_ = external_kilobytes_;
  }
}

}  // namespace ahu::internal
