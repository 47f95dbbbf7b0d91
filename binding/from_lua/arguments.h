// Internal. The arguments of one call, converted on the general path.

#ifndef AHU_BINDING_FROM_LUA_ARGUMENTS_H_
#define AHU_BINDING_FROM_LUA_ARGUMENTS_H_

#include <algorithm>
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
  bool failed_at_self() const { return callable_.has_self && position_ == 0; }
  const Parameter& failed_parameter() const {
    return callable_.params[std::min(position_, callable_.params.size() - 1)];
  }
  int Fail();

 private:
  bool Rehearse();
  bool TryFast(std::size_t position);
  bool ReadOne(std::size_t position);
  bool LostAnInstance() const;
  bool ReadSingleton();
  bool Convert(Reader in, std::size_t position);
  bool CheckMoves();
  void* Allocate(const StorageOps& ops, std::size_t count);
  int CheckIndex();
  int Call(PolicyCall* policies);
  int CallFunction(PolicyCall* policies);

  // default_arguments.cc
  bool ReadDefault(const DefaultValue& value, std::size_t position);
  void RememberDefault(const DefaultValue& value, std::size_t position);

  // indirect_arguments.cc
  bool ConvertIndirect(const Reader* in, std::size_t position);
  bool ConvertArray(const Reader* passed, std::size_t position);
  bool SetCount(Reader in, const Parameter& array, std::size_t length);
  bool ReadSize(const Parameter& buffer, std::size_t& length);
  static void DestroyIndirect(const Parameter& param, const Argument& value);
  // Takes the outcome of the function's own result, and gives that of all.
  int AddFurtherResults(int outcome);

  ReadScope scope_;
  Callable& callable_;
  const int count_;
  std::size_t position_ = 0;  // Of the parameter that is being read.
  std::int64_t cost_ = 0;
  // The instances that were read as the fast path does, and are held in its
  // way.
  std::uint64_t counted_ = 0;
  absl::InlinedVector<Argument, 8> values_;
  std::size_t used_ = 0;
  std::vector<std::unique_ptr<std::byte[]>> overflow_;
  std::byte storage_[192];
};

inline constexpr char kUseDot[] = "; call it with '.' in place of ':'";

// "; use ':' in place of '.'" and the like, if that may be what went wrong with
// a call of `callable` that was passed `count` values.
std::string CallingHint(lua_State* state, const Callable& callable, int count,
                        bool bad_self);

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_ARGUMENTS_H_
