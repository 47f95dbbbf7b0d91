// Internal. The Writer that takes values down first and builds them afterwards.

#ifndef AHU_BINDING_CONVERT_DEFERRED_WRITER_H_
#define AHU_BINDING_CONVERT_DEFERRED_WRITER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "ahu/binding/convert/byte_buffer.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/ptr.h"

namespace ahu::internal {

// Allocating in Lua may raise, and may run finalizers, which could change the
// container being written or delete the objects in it. So nothing is allocated
// until the C++ side has been copied in full; one protected call then builds it
// all. Leading values that need no allocation go straight to the stack.
class DeferredWriter : public Writer {
 public:
  // The free stack slots that a DeferredWriter needs.
  static constexpr int kSlots = 10;

  DeferredWriter(RuntimeState& runtime, lua_State* state)
      : runtime_(runtime), state_(state) {}
  // For the results of `source`, which is running on `state`.
  DeferredWriter(const Callable& source, lua_State* state)
      : runtime_(*source.runtime),
        state_(state),
        source_(&source),
        keeps_all_bits_(source.keeps_all_bits) {}
  static DeferredWriter& Of(Writer& out) {
    return static_cast<DeferredWriter&>(out);
  }

  // Leaves size() values on the stack. On failure it may leave some of them.
  absl::Status Finish() {
    return recording_.has_value() ? Play() : absl::OkStatus();
  }
  int size() const { return static_cast<int>(count_); }

  void AddNil();
  void AddBoolean(bool value);
  void AddInteger(std::int64_t value);
  void AddNumber(double value);
  void AddString(std::string_view value);
  void AddOpaque(const void* handle);
  void AddRef(const Ref& value);
  void AddCFunction(lua_CFunction function);
  void AddObject(const Object& object, bool as_const);
  void AddReference(const Object& object, bool as_const);
  // For one whose owner is settled. With `is_value`, it stands in for a value,
  // which is shown in its place.
  void AddClaimed(const Object& object, bool as_const, bool is_value);
  void AddValue(const ClassDescriptor& type, bool as_const,
                absl::FunctionRef<void(void*)> construct);
  // `callable` must be prepared for vm().
  void AddFunction(std::shared_ptr<Callable> callable);
  // A value that `push` makes. That may raise, so it must have no destructor to
  // run.
  void AddPushed(std::function<void(lua_State*)> push);
  void AddTable(std::size_t elements, std::size_t fields);
  char* AddImmediates(TypeKind kind, std::size_t count);
  // Stores the last value in the table before it, at `position`; or, for 0, the
  // last two as a key and a value.
  void AddStore(std::size_t position);
  void SetError(absl::Status error);
  // For copies to which a write would be lost.
  void MakeValuesConst() { const_values_ = true; }
  void KeepValuesMutable() { mutable_values_ = true; }
  // Whether a uint64_t becomes the Lua integer with the same bits.
  bool keeps_all_bits() const { return keeps_all_bits_; }
  void set_keeps_all_bits(bool keeps) { keeps_all_bits_ = keeps; }
  // Adds a hold on each object from now on, for a caller that goes on using
  // them after a script has had its turn.
  void HoldObjectsIn(Holds& holds) { callers_holds_ = &holds; }

  RuntimeState& runtime() const { return runtime_; }
  lua_State* state() const { return state_; }
  const Callable* source() const { return source_; }
  Loans* loans() const { return loans_; }
  std::string_view function_name() const {
    return function_name_.empty() ? "function" : function_name_;
  }
  void set_function_name(std::string_view name) { function_name_ = name; }

 private:
  enum class Code : std::uint8_t {
    kNil,
    kBoolean,
    kInteger,
    kNumber,
    kString,
    kOpaque,
    kRef,
    kCFunction,
    kObject,
    kValueInPlace,
    kValue,
    kPlainValue,  // Trivially copyable, and among the bytes.
    kImmediates,
    kFunction,
    kPushed,
    kTable,
    kStore,
  };
  struct Step {
    Code code;
    bool flag = false;
    // If not 0, its value is then stored there in the table before it.
    std::uint32_t position = 0;
    // A length, a table's fields, a class's id, or a ref's or hold's position.
    std::size_t size = 0;
    union {
      std::int64_t integer = 0;
      double number;
      const void* address;
      lua_CFunction function;
    };
  };
  // What the steps refer to.
  struct Recording {
    explicit Recording(std::size_t count) : pushed(count), most(count) {}

    absl::Status error;
    absl::InlinedVector<Step, 12> steps;
    std::size_t pushed;  // Values that went straight to the stack.
    std::size_t most;    // The greatest count of values so far.
    ByteBuffer bytes;    // Each step's in turn.
    std::vector<Ref> refs;
    std::vector<Hold> holds;
    std::vector<Ptr<const Object>> handed_over;
    std::vector<std::shared_ptr<void>> values;
  };

  bool CanPushNow() const {
    return !recording_.has_value() && count_ + 3 < kSlots;
  }
  Recording& recording();
  Step& Record(Code code);
  absl::Status Play();
  void Play(const Step& step, const char*& bytes);
  void PlayImmediates(const Step& step, const char*& bytes);
  void PlayStore(lua_Integer position);

  RuntimeState& runtime_;
  lua_State* state_;
  const Callable* source_ = nullptr;
  Holds* callers_holds_ = nullptr;
  bool keeps_all_bits_ = false;
  bool mutable_values_ = false;
  std::string_view function_name_;
  std::optional<Recording> recording_;
};

// Pushes a view of the value that a held stand-in stands for. [-0, +1, m]
void PushValueInPlace(lua_State* state, const Object& stand_in, bool as_const);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_DEFERRED_WRITER_H_
