// Letting scripts override C++ virtual functions.
//
//   void Node::Update(double dt) {
//     AHU_OVERRIDE(void, "update", dt);
//     ...the C++ body...
//   }
//
// If the object's script class has a method of that name, the macro calls it
// and returns its result. Otherwise the body runs, and Lua is not entered. Put
// the line first in each C++ override of the function too.
//
// Bind the function under the same name, and `superInterface.update(self, dt)`
// reaches the body. A script error, or a result of the wrong type, goes to the
// runtime's error handler; a void function then returns, and any other runs the
// body for its result. A function that returns a status returns the error.
//
// The script gets copies of all but objects. A copy of a value type is const,
// since a write to it would be lost.

#ifndef AHU_BINDING_OVERRIDE_H_
#define AHU_BINDING_OVERRIDE_H_

#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "absl/status/status.h"
#include "ahu/binding/calls.h"
#include "ahu/core/box.h"
#include "ahu/core/object.h"

// AHU_OVERRIDE(Result, "name", arguments...)
#define AHU_OVERRIDE(Result, ...)                                     \
  do {                                                                \
    static constexpr ::ahu::internal::OverrideSite kAhuSite(          \
        AHU_INTERNAL_FIRST(__VA_ARGS__, unused),                      \
        std::is_const_v<std::remove_pointer_t<decltype(this)>>);      \
    if (::ahu::internal::MayOverride(*this, kAhuSite)) [[unlikely]] { \
      if (auto ahu_result = ::ahu::internal::TryOverride<Result>(     \
              *this, kAhuSite, __VA_ARGS__)) {                        \
        return static_cast<Result>(std::move(*ahu_result));           \
      }                                                               \
    }                                                                 \
  } while (false)

// The whole body of a function that is pure virtual in the bound class; see
// Class::Implementation(). If the script has no such method, that is reported,
// and the function returns Result().
#define AHU_OVERRIDE_PURE(Result, ...)                 \
  AHU_OVERRIDE(Result, __VA_ARGS__);                   \
  ::ahu::internal::ReportUnimplemented(                \
      *this, AHU_INTERNAL_FIRST(__VA_ARGS__, unused)); \
  return ::ahu::internal::DefaultResult<Result>()

#define AHU_INTERNAL_FIRST(first, ...) first

namespace ahu::internal {

// FNV-1a.
constexpr std::uint64_t HashName(std::string_view name) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : name) {
    hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  }
  return hash;
}

// The bit of Cell::flags that a script method with this hash sets.
constexpr std::uint64_t NameBit(std::uint64_t hash) {
  return std::uint64_t{1} << (Cell::kFirstNameBit +
                              hash % (64 - Cell::kFirstNameBit));
}

// One use of AHU_OVERRIDE, identified by its address.
struct OverrideSite {
  constexpr explicit OverrideSite(std::string_view method, bool in_const = true)
      : name(method),
        hash(HashName(method)),
        bit(NameBit(hash)),
        is_const(in_const) {}

  std::string_view name;
  std::uint64_t hash;
  std::uint64_t bit;
  bool is_const;  // Whether the C++ function is.
};

inline bool MayOverride(const Object& self, const OverrideSite& site) {
  const Peer* peer = Access::PeerOf(self);
  return peer != nullptr && (peer->flags & site.bit) != 0;
}

// Whether this call should go to a script. Does not run Lua code.
bool ShouldOverride(const Object& self, const OverrideSite& site);
// Calls the script's method, and reports any error as well as returning it.
absl::Status CallOverride(const Object& self, const OverrideSite& site,
                          WriteArguments write, ReadResults read);
void ReportUnimplemented(const Object& self, std::string_view name);

// Empty if the C++ body should run.
template <class R, class... Args>
auto TryOverride(const Object& self, const OverrideSite& site,
                 std::string_view /*name*/, Args&&... args) {
  static_assert(!std::is_reference_v<R>,
                "ahu: a script cannot return a reference");
  using Plain = std::remove_cvref_t<R>;
  using Value = typename Unwrapped<Plain>::type;
  CheckOwnedResult<Value>();
  std::optional<std::conditional_t<std::is_void_v<R>, bool, Plain>> result;
  if (!ShouldOverride(self, site)) return result;
  auto returned = ReadAll<Value>([&](ReadResults read) {
    return CallOverride(self, site, Writing(args...), read);
  });
  if constexpr (std::is_void_v<R>) {
    result = true;
  } else if constexpr (!std::is_same_v<Value, Plain>) {
    result.emplace(std::move(returned));
  } else if (returned.ok()) {
    result.emplace(*std::move(returned));
  }
  return result;
}

template <class R>
R DefaultResult() {
  return R();
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_OVERRIDE_H_
