// Ahu's side of host_workloads.lua. Its twin is host_by_hand.cc.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <tuple>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/bench/ahu/classes.h"

namespace ahu::bench {
namespace {

// Calls write(1) to write(count), until one fails.
template <class Write>
absl::Status Repeat(int64_t count, Write write) {
  for (int64_t i = 1; i <= count; ++i) {
    absl::Status status = write(static_cast<double>(i));
    if (!status.ok()) return status;
  }
  return absl::OkStatus();
}

double Worth(double value) { return value; }
double Worth(std::optional<double> value) { return value.value_or(2); }
double Worth(const std::tuple<double, double>& pair) {
  return std::get<0>(pair) + std::get<1>(pair);
}
double Worth(const std::vector<double>& list) {
  return static_cast<double>(list.size()) + list.back();
}

// Adds up what read(1) to read(count) are worth.
template <class Read>
absl::StatusOr<double> Sum(int64_t count, Read read) {
  double sum = 0;
  for (int64_t i = 1; i <= count; ++i) {
    const auto value = read(static_cast<double>(i));
    if (!value.ok()) return value.status();
    sum += Worth(*value);
  }
  return sum;
}

}  // namespace

absl::Status BindHostRows(Runtime& lua) {
  absl::Status status = lua.Run("host = {}");
  const auto bind = [&](const char* name, auto function) {
    status.Update(lua.Set(name, function));
  };
  bind("host.setGlobal", [&lua](int64_t n) {
    return Repeat(n, [&](double i) { return lua.Set("volume", i); });
  });
  bind("host.setPath", [&lua](int64_t n) {
    return Repeat(n,
                  [&](double i) { return lua.Set("config.window.width", i); });
  });
  bind("host.getGlobal", [&lua](int64_t n) {
    return Sum(n, [&](double) { return lua.Get<double>("volume"); });
  });
  bind("host.getPath", [&lua](int64_t n) {
    return Sum(n,
               [&](double) { return lua.Get<double>("config.window.width"); });
  });
  bind("host.getMissing", [&lua](int64_t n) {
    return Sum(
        n, [&](double) { return lua.Get<std::optional<double>>("absent"); });
  });
  bind("host.tableSet", [](int64_t n, const Table& table) {
    return Repeat(n, [&](double i) { return table.Set("speed", i); });
  });
  bind("host.tableGet", [](int64_t n, const Table& table) {
    return Sum(n, [&](double) { return table.Get<double>("speed"); });
  });
  bind("host.callByName", [&lua](int64_t n) {
    return Sum(n, [&](double i) { return lua.Call<double>("twice", i); });
  });
  bind("host.callFunction",
       [](int64_t n, const Function<double(double)>& call) {
         return Sum(n, [&](double i) { return call(i); });
       });
  bind("host.callForTwo",
       [](int64_t n, const Function<std::tuple<double, double>(double)>& call) {
         return Sum(n, [&](double i) { return call(i); });
       });
  bind("host.setList", [&lua](int64_t n, std::size_t size) {
    const std::vector<double> list(size, 0.5);
    return Repeat(n, [&](double) { return lua.Set("list", list); });
  });
  bind("host.getList", [&lua](int64_t n) {
    return Sum(n, [&](double) { return lua.Get<std::vector<double>>("list"); });
  });
  return status;
}

}  // namespace ahu::bench
