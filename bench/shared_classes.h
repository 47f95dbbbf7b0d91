// The C++ that Ahu and sol2 both bind. It is in no namespace, since sol2
// compares qualified type names at run time, and one would slow it.

#ifndef AHU_BENCH_SHARED_CLASSES_H_
#define AHU_BENCH_SHARED_CLASSES_H_

#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>

struct Vec2 {
  Vec2() = default;
  Vec2(double x, double y) : x(x), y(y) {}

  Vec2 operator+(const Vec2& other) const { return {x + other.x, y + other.y}; }
  Vec2 operator-(const Vec2& other) const { return {x - other.x, y - other.y}; }
  Vec2 operator*(double factor) const { return {x * factor, y * factor}; }
  double Length() const { return std::sqrt(x * x + y * y); }
  Vec2 Normalized() const {
    const double length = Length();
    return length == 0 ? Vec2() : Vec2(x / length, y / length);
  }

  double x = 0;
  double y = 0;
};

struct Tally {
  void Add0() { sum += 1; }
  void Add1(double amount) { sum += amount; }
  void Add2(double amount, int times) { sum += amount * times; }
  void Add3(double amount, int times, bool counts) {
    if (counts) sum += amount * times;
  }
  double Peek0() const { return sum; }
  double Peek1(double amount) const { return sum + amount; }
  double Peek2(double amount, int times) const { return sum + amount * times; }
  double Peek3(double amount, int times, bool counts) const {
    return counts ? sum + amount * times : sum;
  }
  double sum = 0;
};

inline std::string Greet(std::string_view name) {
  return std::string("hello, ").append(name);
}

inline double WeighInteger(int64_t value) { return static_cast<double>(value); }
inline double WeighString(std::string_view text) {
  return static_cast<double>(text.size());
}

#endif  // AHU_BENCH_SHARED_CLASSES_H_
