// Bound classes that use every feature of Ahu between them, for the safety
// tests to abuse. Their own C++ is correct whatever a script does to them.

#ifndef AHU_TESTS_SAFETY_SPECIMENS_H_
#define AHU_TESTS_SAFETY_SPECIMENS_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "ahu/core/event.h"
#include "ahu/core/function.h"
#include "ahu/core/member.h"
#include "ahu/core/object.h"

namespace ahu {

class Runtime;

namespace specimens {

// Groups of classes, so that a test pays to register only those it uses.
enum Groups : std::uint8_t {
  kValues = 1U << 0U,      // Vec2 and Bag.
  kNodes = 1U << 1U,       // Node.
  kHierarchy = 1U << 2U,   // Sprite, Tagged, Part, Joint, Prop, Shape, enums.
  kClock = 1U << 3U,       // A singleton.
  kTools = 1U << 4U,       // Static functions that convert, and free functions.
  kParts = 1U << 5U,       // Gear, Machine, Casing, Belt and Depot.
  kSignatures = 1U << 6U,  // Api and Ticket.
  kExternals = 1U << 7U,   // Cell, Rack, Spot, Label and Socket.
  kEverything = (1U << 8U) - 1,
};

// Registers the groups. After a failure, calling it again does the rest.
absl::Status Register(Runtime& lua, unsigned groups = kEverything);

// Registers the class `name`, and those that its members return, unless they
// are registered already. Does nothing if no specimen has that name.
absl::Status RegisterNamed(Runtime& lua, std::string_view name);

// Sets the free functions, which kTools includes.
absl::Status SetFunctions(Runtime& lua);

// The calling thread's specimens: objects, and values with a destructor.
int LiveObjects();
std::size_t LiveValues();

// Frees what Bags hold whose finalizer Lua skipped, and resets static members.
void ResetStatics();

// Objects count themselves with one of these.
class Counted {
 public:
  Counted();
  Counted(const Counted&) = delete;
  Counted& operator=(const Counted&) = delete;
  ~Counted();
};

// And values with one of these.
class CountedValue {
 public:
  CountedValue();
  CountedValue(const CountedValue&) = delete;
  CountedValue& operator=(const CountedValue&) = delete;
  ~CountedValue();
};

// Shown so that tests can hold one in C++. The rest are in specimens.cc.
class Node : public Object {
  AHU_FACTORY(Node, Object);

 public:
  Node() : Node("node") {}
  explicit Node(std::string initial_name);
  ~Node() override;

  void Add(Node& child);
  virtual int Score(int bonus);

  std::string name;
  double x = 0;
  Member<Node> parent{this};
  MemberList<Node> children{this};
  Callback<int(int)> on_tick{this};
  Callback<void(Node&)> on_end{this};  // Destroy() and the destructor call it.
  std::function<int(int)> rooted;
  Event<int> hit{this};

 protected:
  void OnDestroy() override;

 private:
  Counted counted_;
};

}  // namespace specimens
}  // namespace ahu

#endif  // AHU_TESTS_SAFETY_SPECIMENS_H_
