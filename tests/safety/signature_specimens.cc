// Most of these functions run a script, and then use all of each argument.

#include "ahu/tests/safety/signature_specimens.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <tuple>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/part_specimens.h"
#include "ahu/tests/safety/specimens.h"

namespace ahu::specimens {

// It can only be moved.
struct Ticket {
  Ticket() = default;
  Ticket(Ticket&& other) noexcept : worth(std::exchange(other.worth, 0)) {}

  int worth = 1;
  CountedValue counted;
};

class Api : public Object {
  AHU_ABSTRACT(Api, Object);
};

}  // namespace ahu::specimens

AHU_VALUE(ahu::specimens::Ticket);

namespace ahu::specimens {
namespace {

using Script = const Function<void()>&;

absl::StatusOr<int> Spend(Ticket&& ticket, Script script) {
  if (absl::Status status = script(); !status.ok()) return status;
  return Ticket(std::move(ticket)).worth;
}

absl::StatusOr<bool> Edit(std::string& text, std::int16_t* level,
                          Script script) {
  if (absl::Status status = script(); !status.ok()) return status;
  text += '!';
  return (*level ^= 1) != 0;
}

absl::Status Turn(std::string* items, std::size_t count, Script script) {
  absl::Status status = script();
  std::reverse(items, items + count);
  return status;
}

absl::StatusOr<std::size_t> Measure(const char* const* items, int count,
                                    Script script) {
  if (absl::Status status = script(); !status.ok()) return status;
  std::size_t total = 0;
  for (int i = 0; i < count; ++i) total += std::strlen(items[i]);
  return total;
}

absl::Status Type(char* text, std::int16_t size, Script script) {
  absl::Status status = script();
  std::memset(text, 0, static_cast<std::size_t>(size));
  if (size > 1) text[0] = 'x';
  return status;
}

absl::StatusOr<Ptr<Node>> Keep(Ptr<Node> node, Script script) {
  if (absl::Status status = script(); !status.ok()) return status;
  return node;
}

}  // namespace

void Api::Bind(Class<Api>& c) {
  c.StaticMethod("spend", &Spend);
  c.StaticMethod("issue", [](Ticket& /*ticket*/) {}).Out(1);
  c.StaticMethod("edit", &Edit);
  c.StaticMethod("step", [](std::int64_t* n, bool* done) {
     *n ^= 3;
     return std::string(40, *done ? 'y' : 'n');
   }).Out(2);
  c.StaticMethod("turn", &Turn).CountedArray(1, 2);
  c.StaticMethod("measure", &Measure).CountedArray(1, 2);
  c.StaticMethod("type", &Type).Buffer(1, 2);
  c.StaticMethod("swap", [](float(&pair)[2]) { std::swap(pair[0], pair[1]); });
  c.StaticMethod("find", [](Ptr<Node>& node) { node.reset(); });
  c.StaticMethod("keep", &Keep);
  c.StaticMethod("hand", [](Ptr<Node> a, const Ptr<Node>& b) {
    if (a != nullptr && a->on_tick) a->on_tick(1).IgnoreError();
    return b;
  });
  c.StaticMethod("handle", [](void* handle) { return handle; });
  c.StaticMethod(
       "hash",
       [](std::uint64_t hash, std::optional<bool> flip, const char* salt) {
         return std::tuple(flip == true ? ~hash : hash, salt);
       })
      .AllBits()
      .Defaults("salt");
}

absl::Status RegisterSignatures(Runtime& lua) {
  return RegisterRest<Node, Ticket, Api>(lua);
}

}  // namespace ahu::specimens

void ahu::Binding<ahu::specimens::Ticket>::Bind(Class<specimens::Ticket>& c) {
  c.Field("worth", &specimens::Ticket::worth);
}
