// Reading an external instance into a smart pointer.

#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/externals/shares.h"
#include "ahu/binding/ownership/handover.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/types/external_traits.h"

namespace ahu::internal {

namespace {

using WhyNot = absl::FunctionRef<const char*(External*)>;

// Leaves `external` null for nil, and in a trial, which must change nothing.
bool ReadOwned(Reader in, const TypeInfo& type, const char* verb,
               WhyNot why_not, void*& address, External*& external) {
  Argument argument = {};
  if (!ReadScalar(in, type, argument)) return false;
  if (argument.record == nullptr) return true;
  const ReadScope& scope = ReadScope::Of(in);
  External* found =
      (argument.record->flags & InstanceRecord::kIsObject) == 0
          ? nullptr
          : External::Of(static_cast<ObjectRecord*>(argument.record)->object);
  if (found != nullptr) found = &found->First();
  if (const char* problem = why_not(found)) {
    in.Fail(absl::StrCat(
        "cannot ", verb, " this ",
        ValueName(scope.runtime(), scope.state(), ReadScope::IndexOf(in)), ": ",
        problem));
    return false;
  }
  if (scope.is_trial() && !scope.uses_trial()) return true;
  address = argument.address;
  external = found;
  return true;
}

}  // namespace

bool ReadShared(Reader in, const TypeInfo& type, void*& address,
                SharedVoid& share) {
  External* external = nullptr;
  if (!ReadOwned(in, type, "share", WhyNotInSharedPtr, address, external))
    return false;
  if (external == nullptr) return true;
  if (ReadScope::Of(in).rehearsal() != nullptr) {
    address = nullptr;
    return true;
  }
  if (!external->is_shared()) ShareSole(*external);
  share = Shares::ShareOf(*external->owner());
  external->SetHeldByCpp(true);  // Until the next collection finds otherwise.
  return true;
}

bool ReadHolder(Reader in, const TypeInfo& type, const void* tag,
                bool any_holder, void*& address, void*& holder) {
  External* external = nullptr;
  const auto why_not = [&](const External* found) {
    return WhyNotInHolder(found, tag, any_holder);
  };
  if (!ReadOwned(in, type, "share", why_not, address, external)) return false;
  if (external == nullptr) return true;
  holder = external->owner()->tagged();
  external->SetHeldByCpp(true);
  return true;
}

bool Handover::Read(Reader in, const TypeInfo& type, const void* deleter,
                    bool must_be_exact) {
  External* external = nullptr;
  const auto why_not = [&](External* found) {
    return WhyNotTakeable(found, *type.descriptor, deleter, must_be_exact);
  };
  if (!ReadOwned(in, type, "give away", why_not, address_, external))
    return false;
  if (external == nullptr) return true;
  stand_in_ = WeakHandle(external);
  external->set_promised(true);
  if (std::vector<Handover>* promised = ReadScope::Of(in).rehearsal()) {
    address_ = nullptr;
    promised->push_back(std::move(*this));
  }
  return true;
}

void Handover::ExpectToTake(Reader in) const {
  ReadScope& scope = ReadScope::Of(in);
  if (stand_in_.get() != nullptr) scope.ForgetKeptFrom(scope.kept_count() - 1);
}

bool Rehearse(Reader in, absl::FunctionRef<bool()> read) {
  ReadScope& scope = ReadScope::Of(in);
  std::vector<Handover> promised;
  const absl::Cleanup restore = [&scope, outer = scope.rehearsal(),
                                 kept = scope.kept_count(),
                                 elements = scope.elements()] {
    scope.set_rehearsal(outer);
    scope.ForgetKeptFrom(kept);
    scope.elements() = elements;
  };
  scope.set_rehearsal(&promised);
  return read();
}

}  // namespace ahu::internal
