#include "ahu/binding/ownership/handover.h"

#include <memory>
#include <utility>

#include "ahu/binding/externals/external_index.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

namespace {

const char* WhyNotLuas(const External* external) {
  if (external == nullptr) return "Lua does not own it";
  if (Parts::WholeOf(*external) != nullptr)
    return "it is a part of another object";
  if (external->owner() == nullptr) return "C++ owns it";
  return external->is_promised() ? "it is passed twice" : nullptr;
}

}  // namespace

const char* WhyNotTakeable(External* external, const ClassDescriptor& as,
                           const void* deleter, bool must_be_exact) {
  if (const char* problem = WhyNotLuas(external)) return problem;
  if (external->is_shared()) return "it is shared";
  const Owner& owner = *external->owner();
  if (owner.tag() != deleter) return "it needs another deleter";
  if (must_be_exact && !owner.DeletesAs(as))
    return "it is of a subclass, and the destructor is not virtual";
  if (Keeping::IsNeeded(*external)) return "another object keeps it";
  bool is_in_use = false;
  Parts::ForEach(*external, [&](const Object& object) {
    const ObjectRecord* record = Access::RecordOf(object);
    is_in_use = is_in_use || (object.is_lent() && Parts::IsInPtr(object)) ||
                (record != nullptr &&
                 (record->calls > 0 ||
                  record->holds > (&object == external ? 1U : 0U)));
  });
  return is_in_use ? "it is in use" : nullptr;
}

const char* WhyNotInSharedPtr(const External* external) {
  if (const char* problem = WhyNotLuas(external)) return problem;
  return external->owner()->kind() == Owner::Kind::kHolder
             ? "another kind of pointer holds it"
             : nullptr;
}

const char* WhyNotInHolder(const External* external, const void* tag,
                           bool any_holder) {
  if (const char* problem = WhyNotLuas(external)) return problem;
  const Owner& owner = *external->owner();
  if (owner.kind() == Owner::Kind::kSole)
    return "no such pointer holds it; say HeldBy() in its class's binding";
  const bool fits = owner.kind() == Owner::Kind::kHolder &&
                    (any_holder || owner.tag() == tag);
  return fits ? nullptr : "another kind of pointer holds it";
}

void ShareSole(External& external) {
  ExternalIndex& index = external.index();
  const ExternalOps& ops =
      *index.runtime()->FindClass(&external.type())->spec->external;
  const auto former = std::make_shared<OwnerPtr>();
  OwnerPtr shared = index.shares().OwnerFor(
      ops.share != nullptr ? ops.share(external.address(), former)
                           : SharedVoid(former));
  *former = external.TakeOwner();
  external.SetOwner(std::move(shared));
}

Handover::~Handover() {
  if (External* external = External::Of(stand_in_.get()))
    external->set_promised(false);
}

OwnerPtr Handover::Take() noexcept {
  const WeakHandle handle = std::move(stand_in_);
  External* external = External::Of(handle.get());
  if (external == nullptr) return nullptr;
  external->set_promised(false);
  OwnerPtr owner = external->TakeOwner();
  if (owner != nullptr) owner->Abandon();
  if (external->is_lent()) return owner;  // The function adopts it.

  // Its script methods need their self, and its destructor will say when it
  // ends.
  const bool stays = external->has_overrides() &&
                     Catch([&] { return external->Lend(), true; },
                           [](const absl::Status&) { return false; });
  if (!stays) Catch([&] { external->Leave(); }, [](const absl::Status&) {});
  return owner;
}

}  // namespace ahu::internal
