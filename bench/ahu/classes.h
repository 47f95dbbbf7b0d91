// What the files of Ahu's side of the benchmark share.

#ifndef AHU_BENCH_AHU_CLASSES_H_
#define AHU_BENCH_AHU_CLASSES_H_

#include "absl/status/status.h"
#include "ahu/ahu.h"
#include "ahu/bench/shared_classes.h"

AHU_VALUE(Vec2);

namespace ahu::bench {

class Body : public Object {
  AHU_FACTORY(Body, Object);

 public:
  void Nudge(double distance) { x += distance; }
  double x = 0;
  double y = 0;
};

// For the files of those names in bench/.
absl::Status BindTwinRows(Runtime& lua);
absl::Status BindEverydayRows(Runtime& lua);
absl::Status BindHostRows(Runtime& lua);
absl::Status BindGame(Runtime& lua);

// For the rows that only Ahu runs: the Lua files in this directory.
absl::Status BindObjectModelRows(Runtime& lua);

}  // namespace ahu::bench

#endif  // AHU_BENCH_AHU_CLASSES_H_
