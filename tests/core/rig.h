// A node that owns and stores other nodes as a plain C++ library would.

#ifndef AHU_TESTS_CORE_RIG_H_
#define AHU_TESTS_CORE_RIG_H_

#include <memory>
#include <string>
#include <vector>

#include "ahu/tests/core/fixture.h"

namespace ahu::test {

// Its binding has one method for each policy.
class Rig : public Node {
  AHU_FACTORY(Rig, Node);

 public:
  using Node::Node;
  Rig(std::string name, Rig* first_kept);
  ~Rig() override;

  Rig* Create(std::string name);
  void Adopt(Rig* part);
  // Gives up the part, or returns null if it is not one of this rig's.
  Rig* Detach(Rig* part);
  Rig* Sibling();

  Rig* whole = nullptr;
  std::vector<std::unique_ptr<Rig>> parts;
  std::vector<Rig*> kept;
  Rig* target = nullptr;
  // Whether the destructor reads through `kept` and `target`.
  bool uses_pointers_at_end = true;
};

// The runtime also has Rig.
class RigTest : public RuntimeTest {
 protected:
  void SetUp() override { Open(2); }
  void Open(int edition);
  Rig& RigIn(const std::string& global);
};

}  // namespace ahu::test

#endif  // AHU_TESTS_CORE_RIG_H_
