#include "ahu/binding/state/callable.h"

#include <algorithm>
#include <new>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/marked_parameters.h"
#include "ahu/binding/state/runtime_state.h"

namespace ahu::internal {
namespace {

bool SameType(const TypeInfo& a, const TypeInfo& b) {
  return SameOutermostType(a, b) &&
         // One Lua function fits any signature.
         (a.kind == TypeKind::kFunction ||
          std::equal(a.parts, a.parts + a.part_count, b.parts,
                     b.parts + b.part_count,
                     [](auto* x, auto* y) { return SameType(*x, *y); }));
}

std::size_t ArgumentCount(const Callable& callable) {
  return callable.params.size() - (callable.has_self ? 1 : 0);
}

std::shared_ptr<void> Take(void* value, const StorageOps& ops) {
  return Keep(ops, [&](void* address) { MoveValue(ops, value, address); });
}

}  // namespace

std::shared_ptr<void> Keep(const StorageOps& ops,
                           absl::FunctionRef<void(void*)> construct) {
  const std::align_val_t alignment{ops.alignment};
  void* address = ::operator new(ops.size, alignment);
  absl::Cleanup free = [&] { ::operator delete(address, alignment); };
  construct(address);
  std::move(free).Cancel();
  return {address, [&ops, alignment](void* kept) {
            if (ops.destroy != nullptr) ops.destroy(kept);
            ::operator delete(kept, alignment);
          }};
}

std::shared_ptr<Callable> NewCallable(Role role, const FunctionSpec& spec,
                                      const ParamInfo* self) {
  auto callable = std::make_shared<Callable>();
  callable->role = role;
  callable->thunk = spec.thunk;
  callable->own_result = spec.shape->result;
  if (spec.function != nullptr) {
    callable->storage = Take(spec.function, *spec.storage);
    callable->function = callable->storage.get();
    callable->has_destructor = spec.storage->destroy != nullptr;
  }
  callable->has_self = self != nullptr;
  if (self != nullptr) {
    callable->params.push_back({.type = *self->type, .info = self});
  }
  for (int position = 0; position < spec.shape->param_count; ++position) {
    const ParamInfo* info = spec.shape->params[position];
    callable->params.push_back({.type = *info->type, .info = info});
    if (info->type->is_caller) callable->params.back().source = Source::kCaller;
    if (info->read != nullptr && info->pointee != nullptr) {
      MakeIndirect(callable->params.back(), *info->pointee);
    }
    callable->moves_values = callable->moves_values || info->moves;
    if (Contains(*info->type, &TypeInfo::takes) &&
        (!info->type->takes || info->pointee != nullptr)) {
      callable->takes_in_reading = true;
    }
  }
  DescribeResults(*callable);
  return callable;
}

absl::Status SetDefaults(Callable& callable,
                         std::initializer_list<DefaultSpec> values) {
  const std::size_t room = ArgumentCount(callable);
  if (callable.is_variadic()) {
    return absl::InvalidArgumentError("a variadic function has no defaults");
  }
  if (values.size() > room) {
    return absl::InvalidArgumentError(absl::StrCat(
        values.size(), " defaults are too many for ", room, " parameters"));
  }
  callable.defaults.clear();
  for (const DefaultSpec& value : values) {
    callable.defaults.push_back({Take(value.value, *value.storage), value.write,
                                 value.type, value.is_plain_value});
  }
  DescribeResults(callable);
  return absl::OkStatus();
}

absl::Status SetDoc(Callable& callable, std::string_view text,
                    std::initializer_list<std::string_view> parameters) {
  if (parameters.size() > ArgumentCount(callable)) {
    return absl::InvalidArgumentError(
        absl::StrCat(parameters.size(), " names are too many for ",
                     ArgumentCount(callable), " parameters"));
  }
  callable.doc = text;
  callable.param_names.assign(parameters.begin(), parameters.end());
  return absl::OkStatus();
}

std::shared_ptr<Callable> BindToSingleton(const Callable& callable,
                                          BoundClass& singleton) {
  auto copy = std::make_shared<Callable>(callable);
  copy->singleton = &singleton;
  if (copy->role == Role::kMethod) copy->role = Role::kFunction;
  copy->name =
      absl::StrCat(singleton.name, ".",
                   callable.name.substr(callable.owner->name.size() + 1));
  for (auto& overload : copy->overloads) {
    overload = BindToSingleton(*overload, singleton);
  }
  return copy;
}

bool SameParameters(const Callable& a, const Callable& b) {
  return std::equal(a.params.begin(), a.params.end(), b.params.begin(),
                    b.params.end(), [](const Parameter& x, const Parameter& y) {
                      // A marker may yet set a pointer apart.
                      return SameType(x.type, y.type) && x.source == y.source &&
                             (x.pointee == nullptr) == (y.pointee == nullptr);
                    });
}

std::vector<std::shared_ptr<Callable>> OverloadsOf(
    const std::shared_ptr<Callable>& callable) {
  if (callable == nullptr) return {};
  if (callable->overloads.empty()) return {callable};
  return callable->overloads;
}

std::shared_ptr<Callable> Combine(
    std::vector<std::shared_ptr<Callable>> overloads) {
  if (overloads.size() == 1) return overloads[0];
  auto chooser = std::make_shared<Callable>();
  chooser->role = overloads[0]->role;
  chooser->owner = overloads[0]->owner;
  chooser->name = overloads[0]->name;
  chooser->overloads = std::move(overloads);
  return chooser;
}

}  // namespace ahu::internal
