// These classes take no care of their own. They rely on their policies to keep
// scripts from what has been freed, and from freeing what is in use.

#include "ahu/tests/safety/external_specimens.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/part_specimens.h"
#include "ahu/tests/safety/specimens.h"

namespace ahu::specimens {

struct Spot {
  int level = 0;
};

struct Cell {
  virtual ~Cell() = default;
  virtual int Rate(int base) { return base ^ charge; }

  int charge = 0;
  Spot spot;
  Cell* twin = nullptr;
  Counted counted;
};

// A value that keeps a cell.
struct Label {
  const Cell* cell = nullptr;
};

struct Rack {
  std::vector<std::unique_ptr<Cell>> cells;
  std::shared_ptr<Cell> shared;
  std::weak_ptr<Cell> weak;
  Cell fixed;
  Label label;
  std::vector<Spot> spots = std::vector<Spot>(2);
};

// A value that points into a rack.
struct Socket {
  Rack* rack = nullptr;
};

}  // namespace ahu::specimens

AHU_VALUE(ahu::specimens::Spot);
AHU_VALUE(ahu::specimens::Label);
AHU_VALUE(ahu::specimens::Socket);
AHU_EXTERNAL(ahu::specimens::Cell);
AHU_EXTERNAL(ahu::specimens::Rack);

namespace ahu::specimens {
namespace {

using Script = const Function<void()>&;

class ScriptCell : public Overridable<Cell> {
 public:
  int Rate(int base) override {
    AHU_OVERRIDE(int, "rate", base);
    return Cell::Rate(base);
  }
};

absl::Status Charge(Cell& self, Script script) {
  absl::Status status = script();
  self.charge ^= 1;
  return status;
}

absl::Status Lend(const Function<void(Cell&, Borrow<Spot>)>& borrow) {
  const auto cell = std::make_unique<Cell>();
  const auto spot = std::make_unique<Spot>();
  return borrow(*cell, *spot);
}

Cell* Create(Rack& self) {
  self.cells.reserve(self.cells.size() + 1);
  return self.cells.emplace_back(std::make_unique<Cell>()).get();
}

void Place(Rack& self, std::unique_ptr<Cell> cell) {
  if (cell != nullptr) self.cells.push_back(std::move(cell));
}

std::unique_ptr<Cell> Pop(Rack& self) {
  if (self.cells.empty()) return nullptr;
  std::unique_ptr<Cell> last = std::move(self.cells.back());
  self.cells.pop_back();
  return last;
}

absl::Status Remove(Rack& self, const Cell& cell) {
  const auto place =
      std::ranges::find(self.cells, &cell, &std::unique_ptr<Cell>::get);
  if (place == self.cells.end()) {
    return absl::AbortedError("the specimen declines");
  }
  const std::unique_ptr<Cell> doomed = std::move(*place);
  self.cells.erase(place);
  return absl::OkStatus();
}

absl::Status Raise(Spot& self, Script script) {
  absl::Status status = script();
  self.level ^= 1;
  return status;
}

}  // namespace

absl::Status RegisterExternals(Runtime& lua) {
  return RegisterRest<Spot, Cell, Label, Socket, Rack>(lua);
}

}  // namespace ahu::specimens

using ahu::specimens::Cell;
using ahu::specimens::Label;
using ahu::specimens::Rack;
using ahu::specimens::Socket;
using ahu::specimens::Spot;

void ahu::Binding<Spot>::Bind(Class<Spot>& c) {
  c.Field("level", &Spot::level).Method("raise", &specimens::Raise);
}

void ahu::Binding<Cell>::Bind(Class<Cell>& c) {
  c.Implementation<specimens::ScriptCell>().Open().Destroyable();
  c.Field("charge", &Cell::charge).Field("spot", &Cell::spot);
  c.Field("twin", &Cell::twin).KeepsLast();
  c.Method("rate", &Cell::Rate).Method("run", &specimens::Charge);
  c.Method("rateTwin", [](Cell& self) {
    return self.twin == nullptr ? 0 : self.twin->charge;
  });
  c.StaticMethod("lend", &specimens::Lend);
  c.StaticMethod("discard", [](std::unique_ptr<Cell>,
                               specimens::Script script) { return script(); });
  c.StaticMethod("discardAll", [](std::vector<std::unique_ptr<Cell>>) {});
  c.StaticMethod("shared", [] { return std::make_shared<Cell>(); });
}

void ahu::Binding<Label>::Bind(Class<Label>& c) {
  c.Field("cell", &Label::cell).KeepsLast();
  c.Method("read", [](const Label& self) {
    return self.cell == nullptr ? 0 : self.cell->charge;
  });
}

void ahu::Binding<Socket>::Bind(Class<Socket>& c) {
  c.Method("read", [](const Socket& self) {
    return self.rack == nullptr ? 0 : self.rack->fixed.charge;
  });
}

void ahu::Binding<Rack>::Bind(Class<Rack>& c) {
  c.Open().Destroyable();
  c.Method("create", &specimens::Create).ReturnsPart();
  c.Method("place", &specimens::Place).Adopts(1);
  c.Method("pop", &specimens::Pop);
  c.Method("remove", &specimens::Remove).Ends(1);
  c.Method("clear", [](Rack& self) { self.cells.clear(); }).EndsParts();
  c.Method("socket", [](Rack& self) { return Socket{&self}; }).ReturnsPart();
  c.Method("lastSpot", [](Rack& self) {
    return Lookup<Spot>(
        [&self] { return self.spots.empty() ? nullptr : &self.spots.back(); });
  });
  c.Field("shared", &Rack::shared).Field("weak", &Rack::weak);
  c.Field("fixed", &Rack::fixed).Field("label", &Rack::label);
  c.Field("spots", &Rack::spots);
}
