#include "ahu/binding/convert/working_copy.h"

#include <cstddef>
#include <cstring>
#include <memory>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/state/moving_view.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// The sizes of the sequences that a located view lies in, added up.
std::size_t SizesAround(const MovingView& view) {
  std::size_t total = 0;
  for (const UserdataHeader* above = view.parent;
       above != nullptr && Moves(*above); above = AsMoving(*above).parent) {
    const MovingView& outer = AsMoving(*above);
    if (outer.working_copy != nullptr) break;
    if (outer.container != nullptr && outer.container->is_sequence()) {
      total += outer.container->size(outer.own_record.instance);
    }
  }
  return total;
}

std::shared_ptr<void> CopyOf(const ClassSpec& spec, const void* value) {
  return Keep(*spec.storage, [&](void* copy) { spec.copy(value, copy); });
}

class WorkingCopy {
 public:
  WorkingCopy(const BoundClass& type, MovingView& view)
      : type_(type),
        view_(view),
        parent_(view.parent),
        address_(static_cast<const char*>(view.own_record.instance)),
        sizes_(SizesAround(view)),
        before_(address_, address_ + type.spec->size),
        copy_(CopyOf(*type.spec, address_)) {
    view.own_record.instance = view.working_copy = copy_.get();
  }
  WorkingCopy(const WorkingCopy&) = delete;
  WorkingCopy& operator=(const WorkingCopy&) = delete;
  ~WorkingCopy() {
    view_.working_copy = nullptr;
    type_.runtime->ReportError(Catch([this] { return StoreBack(); }));
  }

 private:
  absl::Status StoreBack() {
    auto* home = static_cast<char*>(Locate(view_));
    const bool is_bytes = type_.spec->storage->move == nullptr;
    if (home == nullptr || (is_bytes && IsAsBefore(copy_.get()))) {
      return absl::OkStatus();
    }
    // Growing may change the bytes of a value that it moves, unless that is
    // plain. Nothing else should have.
    const std::size_t sizes = SizesAround(view_);
    if (view_.parent == parent_ && !IsAsBefore(home) &&
        (sizes < sizes_ || (is_bytes ? sizes > sizes_ : home == address_))) {
      return absl::AbortedError(absl::StrCat(
          "ahu: C++ changed or displaced a ", type_.name,
          " during a call on it, so that call's changes were not stored"));
    }
    is_bytes ? StoreChanges(home) : type_.spec->move_over(copy_.get(), home);
    return absl::OkStatus();
  }

  bool IsAsBefore(const void* value) const {
    return std::memcmp(value, before_.data(), before_.size()) == 0;
  }

  // Leaves alone what only C++ has changed meanwhile.
  void StoreChanges(char* home) const {
    const auto* copy = static_cast<const char*>(copy_.get());
    const std::size_t word = type_.spec->storage->alignment;
    for (std::size_t offset = 0; offset < before_.size(); offset += word) {
      if (std::memcmp(copy + offset, &before_[offset], word) != 0) {
        std::memcpy(home + offset, copy + offset, word);
      }
    }
  }

  const BoundClass& type_;
  MovingView& view_;
  // As they were when the call began.
  const UserdataHeader* parent_;
  const char* address_;
  std::size_t sizes_;
  absl::InlinedVector<char, 64> before_;
  std::shared_ptr<void> copy_;
};

// Holds what does not move on the way to a view.
void HoldOwners(ReadScope& scope, const UserdataHeader& header) {
  if (!Moves(header)) {
    const Object* object = ObjectAround(header);
    return object != nullptr ? scope.Keep(*object)
                             : scope.Keep(*RootOf(header).record);
  }
  for (const UserdataHeader* above :
       {AsMoving(header).parent, AsMoving(header).owner}) {
    if (above != nullptr) HoldOwners(scope, *above);
  }
}

}  // namespace

void PrepareForCall(Reader in, const UserdataHeader& header, bool mutates) {
  ReadScope& scope = ReadScope::Of(in);
  MovingView& view = AsMoving(header);
  // Each of these is used at once, if at all.
  if (scope.uses_in_place() || scope.is_trial() || ReadScope::IsInTable(in) ||
      view.working_copy != nullptr) {
    return;
  }
  const BoundClass& type = scope.runtime().ClassOf(header);
  const ClassSpec& spec = *type.spec;
  const bool can_copy =
      spec.copy != nullptr && spec.storage != nullptr && !view.may_be_derived &&
      (!mutates || spec.storage->move == nullptr || spec.move_over != nullptr);
  if (!can_copy) {
    HoldOwners(scope, view);
  } else if (mutates) {
    scope.Own(std::make_shared<WorkingCopy>(type, view));
  } else {
    view.own_record.instance =
        scope.Own(CopyOf(spec, view.own_record.instance));
  }
}

}  // namespace ahu::internal
