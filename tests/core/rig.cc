#include "ahu/tests/core/rig.h"

#include <algorithm>
#include <utility>

namespace ahu::test {

Rig::Rig(std::string name, Rig* first_kept)
    : Node(std::move(name)), target(first_kept) {}

Rig::~Rig() {
  if (!uses_pointers_at_end) return;
  for (Rig* other : kept) EXPECT_GE(other->value, 0);
  if (target != nullptr) {
    EXPECT_GE(target->value, 0);
  }
}

Rig* Rig::Create(std::string name) {
  Adopt(new Rig(std::move(name)));
  return parts.back().get();
}

void Rig::Adopt(Rig* part) {
  if (part == nullptr) return;
  parts.emplace_back(part);
  part->whole = this;
}

Rig* Rig::Detach(Rig* part) {
  const auto found = std::ranges::find(parts, part, &std::unique_ptr<Rig>::get);
  if (found == parts.end()) return nullptr;
  Rig* detached = found->release();
  parts.erase(found);
  detached->whole = nullptr;
  return detached;
}

Rig* Rig::Sibling() {
  for (const std::unique_ptr<Rig>& other : whole->parts) {
    if (other.get() != this) return other.get();
  }
  return nullptr;
}

void Rig::Bind(Class<Rig>& c) {
  c.Constructor<>().Constructor<std::string>();
  c.Constructor<std::string, Rig*>().Keeps(2);
  c.Method("create", &Rig::Create).ReturnsPart();
  c.Method("parts", [](Rig& self) {
     std::vector<Rig*> all;
     for (const auto& part : self.parts) all.push_back(part.get());
     return all;
   }).ReturnsPart();
  c.Property("whole", [](Rig& self) { return self.whole; }).ReturnsPart();
  c.Method("sibling", &Rig::Sibling).ReturnsSibling();
  c.Method("clone", [](Rig& self) {
     return new Rig(self.name + "'");
   }).ReturnsOwned();
  c.Method("adopt", &Rig::Adopt).Adopts(1);
  c.Method("refuse", [](Rig&, Rig*) {
     return absl::AbortedError("refused");
   }).Adopts(1);
  c.Method("remove", [](Rig& self, Rig* part) {
     self.hit.Fire(0);
     delete self.Detach(part);
   }).Ends(1);
  c.Method("clear", [](Rig& self) { self.parts.clear(); }).EndsParts();
  c.Method("keep", [](Rig& self, Rig& other) {
     self.kept.push_back(&other);
   }).Keeps(1);
  c.Method("release", [](Rig& self, Rig& other) {
     const auto found = std::ranges::find(self.kept, &other);
     if (found != self.kept.end()) self.kept.erase(found);
   }).Releases(1);
  c.Method("take", [](Rig& self, Rig& part) {
     part.Lend();
     return self.Detach(&part);
   }).ReturnsOwned();
  c.Method("recycle", [](Rig&, Rig*) {}).Ends(1);
  c.Method("releaseAndRemove",
           [](Rig& self, Rig* part) {
             std::erase(self.kept, part);
             delete self.Detach(part);
           })
      .Ends(1)
      .Releases(1);
  c.Operator(Op::kCall, [](Rig& self) {
     return self.Create("called");
   }).ReturnsPart();
  c.Field("target", &Rig::target).KeepsLast();
}

void RigTest::Open(int edition) {
  Reopen(edition);
  ASSERT_THAT(lua().Register<Rig>(), Succeeds());
}

Rig& RigTest::RigIn(const std::string& global) {
  return *lua().Get<Rig*>(global).value();
}

}  // namespace ahu::test
