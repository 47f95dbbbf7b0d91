#include "ahu/binding/from_lua/signature_checks.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/entering_lua.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/state/marked_parameters.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

std::span<const TypeInfo* const> PartsOf(const TypeInfo& type) {
  // One Lua function fits any signature.
  if (type.kind == TypeKind::kFunction) return {};
  return {type.parts, type.part_count};
}

bool Derives(const ClassDescriptor* type, const ClassDescriptor* base) {
  if (type == nullptr || type == base) return type == base;
  return std::any_of(
      type->bases, type->bases + type->base_count,
      [&](const BaseDescriptor& next) { return Derives(next.type, base); });
}

// Whether the types rule the default out, whatever is registered.
bool NeverFits(const TypeInfo& given, const TypeInfo& wanted) {
  if (given.kind > TypeKind::kInstance || wanted.kind > TypeKind::kInstance) {
    return false;
  }
  if (given.descriptor != nullptr && wanted.descriptor != nullptr) {
    // A pointer to a base may point to the class that is wanted.
    return !Derives(given.descriptor, wanted.descriptor) &&
           !Derives(wanted.descriptor, given.descriptor);
  }
  if (wanted.kind == TypeKind::kEnum) return given.kind != TypeKind::kInteger;
  return given.kind == TypeKind::kInstance ||
         wanted.kind == TypeKind::kInstance;
}

std::vector<TypeInfo> PassedTypes(const Callable& callable) {
  std::vector<TypeInfo> types;
  for (const Parameter& param : callable.params) {
    if (param.source == Source::kScript) types.push_back(param.type);
  }
  return types;
}

// Converts the value as a call would.
bool Fits(Reader in, const Parameter& param) {
  const ParamInfo& info = *param.info;
  Argument argument;
  if (info.read == nullptr) return ReadScalar(in, param.type, argument);
  if (param.extent != Extent::kOne) {
    return param.pointee->is_text ? ReadScalar(in, param.type, argument)
                                  : in.Length().has_value();
  }
  std::size_t room = info.storage->size + info.storage->alignment;
  void* address = ReadScope::Of(in).Allocate(room);
  std::align(info.storage->alignment, info.storage->size, address, room);
  if (!info.read(in, address)) return false;
  if (info.storage->destroy != nullptr) info.storage->destroy(address);
  return true;
}

class Checker {
 public:
  explicit Checker(RuntimeState& runtime) : runtime_(runtime) {}

  absl::Status Check(const std::vector<std::shared_ptr<Callable>>& overloads) {
    for (std::size_t index = 0; index < overloads.size(); ++index) {
      const Callable& overload = *overloads[index];
      absl::Status status = CheckDefaults(overload);
      for (const auto& earlier : std::span(overloads).first(index)) {
        status.Update(CheckPair(*earlier, overload));
      }
      if (!status.ok()) return status;
    }
    return absl::OkStatus();
  }

  // Whether Check() met a type that is not registered.
  bool must_wait() const { return must_wait_; }

 private:
  bool IsRegistered(const TypeInfo& type) {
    if (type.descriptor != nullptr &&
        runtime_.FindClass(type.descriptor) == nullptr) {
      must_wait_ = true;
      return false;
    }
    return std::ranges::all_of(PartsOf(type), [&](const TypeInfo* part) {
      return IsRegistered(*part);
    });
  }

  absl::Status CheckDefaults(const Callable& callable) {
    for (std::size_t position = 0; position < callable.params.size();
         ++position) {
      const DefaultValue* value = callable.DefaultFor(position);
      const Parameter& param = callable.params[position];
      if (value == nullptr || param.source == Source::kNew ||
          param.source == Source::kCount || callable.MayBeNull(position)) {
        continue;
      }
      const absl::Status status = TryDefault(callable, *value, param);
      if (status.ok()) continue;
      return {status.code(),
              absl::StrCat("bad default for parameter #",
                           position + (callable.has_self ? 0 : 1), " of '",
                           callable.name, "' (", status.message(), ")")};
    }
    return absl::OkStatus();
  }

  absl::Status TryDefault(const Callable& callable, const DefaultValue& value,
                          const Parameter& param) {
    const TypeInfo& given = WithoutOptional(*value.type);
    const TypeInfo& wanted = WithoutOptional(param.type);
    if (NeverFits(given, wanted)) {
      return absl::InvalidArgumentError(
          absl::StrCat(TypeName(runtime_, wanted), " expected, got ",
                       TypeName(runtime_, given)));
    }
    if (!IsRegistered(*value.type) || !IsRegistered(param.type))
      return absl::OkStatus();

    lua_State* state = runtime_.main();
    if (lua_checkstack(state, kCallSlots) == 0) return StackExhausted();
    const CollectorPause pause(state);
    const StackGuard guard(state);
    DeferredWriter writer(runtime_, state);
    writer.set_keeps_all_bits(callable.keeps_all_bits);
    value.write(writer, value.value.get());
    if (absl::Status status = writer.Finish(); !status.ok()) return status;
    ReadScope scope(runtime_, state, guard.top());
    scope.set_keeps_all_bits(callable.keeps_all_bits);
    if (Fits(scope.Pushed(guard.top() + 1), param)) return absl::OkStatus();
    if (!scope.failure().fatal.ok()) return scope.failure().fatal;
    return absl::InvalidArgumentError(scope.Describe());
  }

  absl::Status CheckPair(const Callable& a, const Callable& b) {
    shared_value_.clear();
    if (!std::ranges::equal(PassedTypes(a), PassedTypes(b),
                            [&](const TypeInfo& x, const TypeInfo& y) {
                              return Alike(x, y);
                            })) {
      return absl::OkStatus();
    }
    return absl::InvalidArgumentError(
        absl::StrCat("a call cannot tell ", Describe(a), " from ", Describe(b),
                     shared_value_, "; give one of them another name"));
  }

  std::string Describe(const Callable& callable) const {
    std::vector<std::string> types;
    for (const TypeInfo& type : PassedTypes(callable)) {
      types.push_back(TypeName(runtime_, type));
    }
    if (callable.has_self) types.erase(types.begin());
    return absl::StrCat(callable.name, "(", absl::StrJoin(types, ", "), ")");
  }

  // Whether a value that is meant for one is just as good for the other.
  bool Alike(const TypeInfo& a, const TypeInfo& b) {
    if (a.kind != b.kind) return false;
    const auto alike = [&](const TypeInfo* x, const TypeInfo* y) {
      return Alike(*x, *y);
    };
    const auto covers = [&](const TypeInfo& whole, const TypeInfo& other) {
      return std::ranges::all_of(PartsOf(other), [&](const TypeInfo* y) {
        return std::ranges::any_of(
            PartsOf(whole), [&](const TypeInfo* x) { return alike(x, y); });
      });
    };
    if (a.kind == TypeKind::kString) return true;
    if (a.kind == TypeKind::kUnion) return covers(a, b) && covers(b, a);
    if (a.kind == TypeKind::kEnum && a.descriptor != b.descriptor) {
      return IsRegistered(a) && IsRegistered(b) &&
             (AcceptsAValueOf(a, b) || AcceptsAValueOf(b, a));
    }
    return SameOutermostType(a, b) &&
           std::ranges::equal(PartsOf(a), PartsOf(b), alike);
  }

  bool AcceptsAValueOf(const TypeInfo& type, const TypeInfo& other) {
    const BoundClass& accepting = *runtime_.FindClass(type.descriptor);
    for (const std::int64_t value :
         runtime_.FindClass(other.descriptor)->enum_values) {
      if (!accepting.Accepts(value)) continue;
      shared_value_ = absl::StrCat(", since both enums have the value ", value);
      return true;
    }
    return false;
  }

  RuntimeState& runtime_;
  bool must_wait_ = false;
  std::string shared_value_;  // For the message about two enums.
};

}  // namespace

absl::Status CheckSignatures(RuntimeState& runtime,
                             const std::shared_ptr<Callable>& callable) {
  for (const auto& overload : OverloadsOf(callable)) {
    if (absl::Status status = CheckMarkers(*overload); !status.ok()) {
      return status;
    }
  }
  if (runtime.edition() < 2) return absl::OkStatus();
  Checker checker(runtime);
  absl::Status status = checker.Check(OverloadsOf(callable));
  if (status.ok() && checker.must_wait()) {
    auto& unchecked = runtime.unchecked();
    if (unchecked.size() == unchecked.capacity()) {
      std::erase_if(unchecked, [](const auto& old) { return old.expired(); });
    }
    unchecked.push_back(callable);
  }
  return status;
}

absl::Status CheckPostponedSignatures(RuntimeState& runtime) {
  absl::Status status;
  for (const auto& callable : std::exchange(runtime.unchecked(), {})) {
    status.Update(CheckSignatures(runtime, callable.lock()));
  }
  return status;
}

}  // namespace ahu::internal
