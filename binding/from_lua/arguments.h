// Internal. The arguments of one call, converted on the general path.

#ifndef AHU_BINDING_FROM_LUA_ARGUMENTS_H_
#define AHU_BINDING_FROM_LUA_ARGUMENTS_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/state/callable.h"

namespace ahu::internal {

class Arguments {
 public:
  // `count` values were passed. A trial only finds out whether, and how well,
  // they fit.
  Arguments(lua_State* state, Callable& callable, int count, bool trial);
  Arguments(const Arguments&) = delete;
  Arguments& operator=(const Arguments&) = delete;
  ~Arguments();

  bool Read();

  // After Read() has succeeded.
  std::int64_t cost() const { return cost_; }
  int Invoke();

  // After it has failed.
  bool is_hopeless() const { return scope_.is_hopeless(); }
  bool failed_at_self() const { return callable_.has_self && converted_ == 0; }
  int Fail();

 private:
  bool ReadOne(std::size_t position);
  bool ReadSingleton();
  bool Convert(Reader in, std::size_t position);
  void* Allocate(const StorageOps& ops);
  int CheckIndex();
  int Call(PolicyCall* policies);

  ReadScope scope_;
  Callable& callable_;
  const int count_;
  std::size_t converted_ = 0;
  std::int64_t cost_ = 0;
  absl::InlinedVector<Argument, 8> values_;
  std::size_t used_ = 0;
  std::vector<std::unique_ptr<std::byte[]>> overflow_;
  std::byte storage_[192];
};

// "; use ':' in place of '.'" and the like, if that may be what went wrong with
// a call of `callable` that was passed `count` values.
std::string CallingHint(lua_State* state, const Callable& callable, int count,
                        bool bad_self);

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_ARGUMENTS_H_
