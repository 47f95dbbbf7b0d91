#include "ahu/binding/from_lua/write_function.h"

#include <utility>
#include <vector>

#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/from_lua/signature_checks.h"
#include "ahu/binding/ownership/policy_check.h"
#include "ahu/binding/state/marked_parameters.h"

namespace ahu {
namespace internal {

void WriteFunction(Writer& out, const NativeFunction& function,
                   std::string_view name,
                   const std::shared_ptr<Callable>& earlier) {
  if (!function.status().ok())
    return DeferredWriter::Of(out).SetError(function.status());
  auto added = std::make_shared<Callable>(function.callable());
  added->name = name;
  DeferredWriter& writer = DeferredWriter::Of(out);
  Prepare(*added, writer.runtime());
  std::vector<std::shared_ptr<Callable>> overloads = OverloadsOf(earlier);
  std::erase_if(overloads, [&](const auto& overload) {
    return SameParameters(*overload, *added);
  });
  overloads.push_back(std::move(added));
  std::shared_ptr<Callable> combined = Combine(std::move(overloads));
  Prepare(*combined, writer.runtime());
  if (absl::Status status = CheckSignatures(writer.runtime(), combined);
      !status.ok()) {
    return writer.SetError(std::move(status));
  }
  writer.AddFunction(std::move(combined));
}

}  // namespace internal

NativeFunction::NativeFunction(const internal::FunctionSpec& spec)
    : callable_(NewCallable(internal::Role::kFunction, spec, nullptr)) {}

NativeFunction& NativeFunction::SetDefaults(
    std::initializer_list<internal::DefaultSpec> values) {
  auto changed = std::make_shared<internal::Callable>(*callable_);
  status_.Update(internal::SetDefaults(*changed, values));
  callable_ = std::move(changed);
  return *this;
}

void NativeFunction::AddMarker(internal::Marker marker) {
  auto changed = std::make_shared<internal::Callable>(*callable_);
  status_.Update(internal::AddMarker(*changed, marker));
  callable_ = std::move(changed);
}

void NativeFunction::AddPolicy(internal::Policy policy) {
  auto changed = std::make_shared<internal::Callable>(*callable_);
  status_.Update(internal::AddPolicy(*changed, policy));
  callable_ = std::move(changed);
}

NativeFunction& NativeFunction::Doc(
    std::string_view text, std::initializer_list<std::string_view> parameters) {
  auto changed = std::make_shared<internal::Callable>(*callable_);
  status_.Update(internal::SetDoc(*changed, text, parameters));
  callable_ = std::move(changed);
  return *this;
}

void Converter<NativeFunction>::Write(Writer& out,
                                      const NativeFunction& function) {
  internal::WriteFunction(out, function,
                          internal::DeferredWriter::Of(out).function_name(),
                          nullptr);
}

}  // namespace ahu
