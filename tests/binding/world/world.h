// The classes that the binding tests share. ahu::SetUpBindings() registers all
// of them.

#ifndef AHU_TESTS_BINDING_WORLD_WORLD_H_
#define AHU_TESTS_BINDING_WORLD_WORLD_H_

#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"

namespace world {

struct Vec2 {
  double x = 0;
  double y = 0;
};

class Node : public ahu::Object {
  AHU_FACTORY(Node, ahu::Object);

 public:
  explicit Node(std::string name = "node") : name_(std::move(name)) {}

  void Add(Node& child);
  Node* parent() const { return parent_; }
  const std::string& name() const { return name_; }
  void set_name(std::string name) { name_ = std::move(name); }

  // Adds `dt` to x, and then updates the children.
  virtual void Update(double dt);
  // The sum of 1 to n, by virtual calls.
  virtual int Sum(int n) const;
  virtual absl::StatusOr<double> Steer(Vec2& heading);

  double x = 0;
  Vec2 position;

 private:
  std::string name_;
  const int id_ = 7;
  int secret_ = 0;
  const Vec2 origin_ = {1, 2};
  ahu::Member<Node> parent_{this};
  ahu::MemberList<Node> children_{this};
};

class Sprite : public Node {
  AHU_FACTORY(Sprite, Node);

 public:
  // Counts a frame, and then does what Node does.
  void Update(double dt) override;
  int frame = 0;
};

class Clock : public ahu::Object {
  AHU_SINGLETON(Clock, ahu::Object);

 public:
  virtual void Advance(double dt);

  double time = 0;
  double scale = 1;
  Vec2 drift;
  ahu::Event<double> on_tick{this};
};

absl::Status BindClasses(ahu::Runtime& lua);
absl::Status BindConversions(ahu::Runtime& lua);
absl::Status BindOverloadsAndBases(ahu::Runtime& lua);
absl::Status BindCalls(ahu::Runtime& lua);
absl::Status BindSignatures(ahu::Runtime& lua);
absl::Status BindValues(ahu::Runtime& lua);
absl::Status BindTablesProbe(ahu::Runtime& lua);

}  // namespace world

AHU_VALUE(world::Vec2);

#endif  // AHU_TESTS_BINDING_WORLD_WORLD_H_
