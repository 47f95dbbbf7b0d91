// Internal. The state that the Readers of one conversion share.

#ifndef AHU_BINDING_CONVERT_READ_SCOPE_H_
#define AHU_BINDING_CONVERT_READ_SCOPE_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <forward_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "ahu/binding/convert/entering_lua.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/objects/hold.h"
#include "ahu/refs/store/stack_ref.h"

namespace ahu::internal {

class Handover;
struct TableCopies;

// How badly a value fits a type, for choosing among overloads and alternatives.
// Anything less than kConversionCost only breaks ties.
inline constexpr std::int64_t kConversionCost = 1'000;
inline constexpr std::int64_t kAnyTableCost = 100'000;
inline constexpr std::int64_t kAnyValueCost = 1'000'000;
// A table or userdata is taken as a function only if nothing else takes it.
inline constexpr std::int64_t kCallableCost = 1'000'000'000'000;

// Reads values from a thread's stack, up to `last`. The objects that it finds
// stay alive until it ends. A Reader needs kWorkingSlots free stack slots.
class ReadScope {
 public:
  static constexpr int kWorkingSlots = 6;
  // So many bytes of a string count as one more element of a container.
  static constexpr std::size_t kBytesPerElement = 32;

  struct Failure {
    std::string path;  // As in "[3].x".
    std::string problem;
    // Not OK if the value may well have fitted: memory ran out, say.
    absl::Status fatal;
    bool is_destroyed = false;
  };

  ReadScope(RuntimeState& runtime, lua_State* state, int last)
      : runtime_(runtime), state_(state), last_(last) {}

  static ReadScope& Of(Reader in) { return *in.scope_; }
  static int IndexOf(Reader in) { return in.index_; }
  // Checks that it is a table that may be looked into.
  static bool Enter(Reader in) { return in.Enter(); }
  // Such a value leaves the stack before the scope ends.
  static bool IsInTable(Reader in) { return in.parent_ != nullptr; }
  Reader At(int index) { return {this, index > last_ ? 0 : index, nullptr}; }
  // A parameter's default, which the caller has pushed above `last`.
  Reader Pushed(int index) { return {this, index, nullptr}; }
  // A value that the caller has pushed out of `table`, which it has entered.
  Reader InTable(const Reader& table, int index) {
    return {this, index, &table};
  }
  static void VisitElement(Reader table, std::size_t position,
                           absl::FunctionRef<bool(Reader)> visit) {
    table.VisitElement(position, visit);
  }
  // The value at `index`, in the place of `in`.
  static Reader InPlaceOf(Reader in, int index) {
    return {in.scope_, index, in.parent_};
  }
  static bool IsDefault(Reader in) {
    return !IsInTable(in) && in.index_ > in.scope_->last_;
  }

  RuntimeState& runtime() const { return runtime_; }
  lua_State* state() const { return state_; }
  // How far past its first value a read of several has got.
  int position() const { return position_; }
  void set_position(int position) { position_ = position; }

  // The metamethods that reading runs then count as one call, which the first
  // of them starts in `running`.
  void ShareOneBudget(std::optional<Running>& running) { running_ = &running; }
  std::optional<Running>* shared_budget() const { return running_; }

  // In a trial a mismatch is expected, and is not put into words.
  bool is_trial() const { return is_trial_; }
  void set_trial(bool trial) { is_trial_ = trial; }
  // Whether what a trial reads is used if it fits. Otherwise it has no effect.
  bool uses_trial() const { return uses_trial_; }
  void set_uses_trial(bool uses) { uses_trial_ = uses; }

  // Whether the values that it reads are to be stored where no whole can keep
  // what they keep.
  bool is_for_storing() const { return is_for_storing_; }
  void set_for_storing(bool storing) { is_for_storing_ = storing; }

  // A rehearsal words a mismatch, but takes no instance from Lua. It notes here
  // those that it would take. Null for any other read.
  std::vector<Handover>* rehearsal() const { return rehearsal_; }
  void set_rehearsal(std::vector<Handover>* promised) { rehearsal_ = promised; }

  // Whether a negative integer stands for the uint64_t with the same bits.
  bool keeps_all_bits() const { return keeps_all_bits_; }
  void set_keeps_all_bits(bool keeps) { keeps_all_bits_ = keeps; }

  // Has the next Reader::ForEach() ignore its table's metatable.
  void RequestRaw() { is_raw_ = true; }
  bool TakeRawRequest() { return std::exchange(is_raw_, false); }

  Failure& failure() {
    if (failure_ == nullptr) failure_ = std::make_unique<Failure>();
    return *failure_;
  }
  bool has_failure() const { return failure_ != nullptr; }
  // Whether the failure rules out every alternative.
  bool is_hopeless() const {
    return has_failure() && (!failure_->fatal.ok() || failure_->is_destroyed);
  }
  // Forgets any earlier failure, which a converter may have recovered from.
  Failure& NewFailure() {
    failure_.reset();
    return failure();
  }
  // As in "at [3].x: number expected, got nil".
  std::string Describe();

  // A value costs as much as its worst part, and a little for each wrapper.
  void AddCost(std::int64_t cost) { worst_ = std::max(worst_, cost); }
  std::int64_t worst_cost() const { return worst_; }
  void AddSmallCost() { small_ = std::min(small_ + 1, 8); }
  std::int64_t TakeCost() {
    return std::exchange(worst_, 0) + std::exchange(small_, 0);
  }

  // False, with a failure, once there have been too many.
  bool CountElements(std::size_t count);
  std::size_t& elements() { return elements_; }
  std::size_t elements_left() const {
    return runtime_.options().max_container_size - elements_;
  }

  // Says that its values stay on the stack until it ends, so that a Ref to one
  // need not be a root before then. Null if no more can be made that way.
  void LendRefs() { lends_refs_ = true; }
  StackRef* FreeStackRef() {
    if (!lends_refs_) return nullptr;
    auto* free = std::ranges::find_if(stack_refs_, &StackRef::is_free);
    return free == std::end(stack_refs_) ? nullptr : free;
  }

  // Whether an object that it found has ended since, or been destroyed, by a
  // finalizer or a metamethod that a conversion ran.
  bool LostAnObject() const {
    return std::ranges::any_of(holds_, &Hold::is_unusable);
  }

  template <class T>
  void Keep(T& record_or_object) {
    holds_.emplace_back(record_or_object);
  }

  // For what a read has only tried, or is itself about to end.
  std::size_t kept_count() const { return holds_.size(); }
  void ForgetKeptFrom(std::size_t count) {
    while (holds_.size() > count) holds_.pop_back();
  }

  // Zeroed memory that lasts as long as the scope.
  void* Allocate(std::size_t size) {
    return buffers_.emplace_front(std::make_unique<std::byte[]>(size)).get();
  }

  // Keeps `data` until the scope ends. The last to be kept goes first.
  void* Own(std::shared_ptr<void> data) {
    return owned_.emplace_front(std::move(data)).get();
  }

  // Whether values that may move are used where they are; see PrepareForCall().
  bool uses_in_place() const { return uses_in_place_; }
  void UseInPlace() { uses_in_place_ = true; }

  // The tables that stand for live containers. It is owned, or null.
  TableCopies*& table_copies() { return table_copies_; }

 private:
  RuntimeState& runtime_;
  lua_State* state_;
  int last_;
  std::optional<Running>* running_ = nullptr;
  std::vector<Handover>* rehearsal_ = nullptr;
  int position_ = 0;
  bool is_trial_ = false;
  bool uses_trial_ = false;
  bool is_for_storing_ = false;
  bool is_raw_ = false;
  bool uses_in_place_ = false;
  bool keeps_all_bits_ = false;
  bool lends_refs_ = false;
  int small_ = 0;
  std::int64_t worst_ = 0;
  std::size_t elements_ = 0;
  std::unique_ptr<Failure> failure_;
  std::forward_list<std::unique_ptr<std::byte[]>> buffers_;
  Holds holds_;
  TableCopies* table_copies_ = nullptr;
  std::forward_list<std::shared_ptr<void>> owned_;
  StackRef stack_refs_[2];
};

// Reads the instance behind a header or a singleton's record as a `type`.
bool ReadInstance(Reader in, const UserdataHeader& header, const TypeInfo& type,
                  Argument& argument);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_READ_SCOPE_H_
