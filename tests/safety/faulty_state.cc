#include "ahu/tests/safety/faulty_state.h"

#include <cstddef>
#include <cstdlib>
#include <string_view>
#include <utility>

#include "ahu/refs/lua.h"

namespace ahu::specimens {

FaultyState::FaultyState(Arena* arena)
    : arena_(arena), state_(lua_newstate(Allocate, this)) {
  lua_setwarnf(state_, Warn, this);
}

void FaultyState::Close() {
  is_eager_ = false;
  if (state_ != nullptr) lua_close(std::exchange(state_, nullptr));
}

void FaultyState::FailAfter(int allowed, Outage outage) {
  allowed_ = allowed;
  outage_ = outage;
  has_failed_ = false;
}

void FaultyState::Recover() {
  allowed_ = -1;
  refused_size_ = 0;
}

// One step of this size is a whole cycle. Allocate() makes each step due.
void FaultyState::CollectAtEveryChance() {
  constexpr int kLogStepBytes = 30;
  lua_gc(state_, LUA_GCINC, 0, 0, kLogStepBytes);
  lua_gc(state_, LUA_GCCOLLECT);
  is_eager_ = true;
}

bool FaultyState::Refuses(const void* block, std::size_t size) {
  if (std::exchange(refused_size_, 0) == size && block == refused_block_) {
    return true;
  }
  if (allowed_ != 0) {
    if (allowed_ > 0) --allowed_;
    return false;
  }
  has_failed_ = true;
  if (outage_ == Outage::kBrief) {
    allowed_ = -1;
    refused_block_ = block;
    refused_size_ = size;
  }
  return true;
}

void* FaultyState::Allocate(void* self, void* block, std::size_t old_size,
                            std::size_t new_size) {
  auto& state = *static_cast<FaultyState*>(self);
  if (new_size != 0 && state.Refuses(block, new_size)) return nullptr;
  // Restarting a running collector only zeroes its credit, which Lua is about
  // to charge this block to.
  if (state.is_eager_ && block == nullptr && new_size != 0 &&
      lua_gc(state.state_, LUA_GCISRUNNING) == 1) {
    lua_gc(state.state_, LUA_GCRESTART);
  }
  if (block == nullptr) old_size = 0;  // It was a type.
  state.bytes_in_use_ += new_size - old_size;
  if (state.arena_ != nullptr) {
    return state.arena_->Reallocate(block, old_size, new_size);
  }
  if (new_size != 0) return std::realloc(block, new_size);
  std::free(block);
  return nullptr;
}

void FaultyState::Warn(void* self, const char* piece, int /*continued*/) {
  if (std::string_view(piece).starts_with("__gc")) {
    static_cast<FaultyState*>(self)->lost_a_finalizer_ = true;
  }
}

}  // namespace ahu::specimens
