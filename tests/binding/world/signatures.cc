// Signatures as third-party libraries write them: out parameters, arrays,
// move-only values, opaque handles and hashes.

#include <algorithm>
#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"

namespace world {

enum class Tool : std::uint8_t { kPen, kBrush };
enum class EntityId : std::uint64_t {};

struct Texture {
  std::unique_ptr<int> id = std::make_unique<int>(4);
  std::unique_ptr<Node> node = std::make_unique<Node>();
  Vec2 size;
};

struct Material {
  Texture texture;
};

}  // namespace world

AHU_ENUM(world::Tool);
AHU_BITS64(world::EntityId);
AHU_VALUE(world::Texture);
AHU_VALUE(world::Material);

void ahu::Binding<world::Tool>::Bind(Enum<world::Tool>& e) {
  e.Value("PEN", world::Tool::kPen).Value("BRUSH", world::Tool::kBrush);
}

void ahu::Binding<world::Texture>::Bind(Class<world::Texture>& c) {
  using world::Texture;
  c.Property("id", [](const Texture& self) { return *self.id; })
      .Field("size", &Texture::size)
      .Method("node", [](Texture& self) { return self.node.get(); })
      .ReturnsPart()
      .Method("absorb", [](Texture&, Texture other) { return *other.id; })
      .Method("during", [](Texture&, const Function<void()>& action) {
        return action();
      });
}

void ahu::Binding<world::Material>::Bind(Class<world::Material>& c) {
  c.Constructor<world::Texture>().Field("texture", &world::Material::texture);
}

namespace world {
namespace {

constexpr std::uint64_t kHash = 0xF1E2D3C4B5A69788;

class Canvas : public ahu::Object {
  AHU_FACTORY(Canvas, ahu::Object);

 public:
  Canvas() = default;
  explicit Canvas(int& made) { ++made; }

  // NOLINTNEXTLINE(readability-non-const-parameter)
  virtual bool Pick(int x, float& depth, std::string* label, Vec2& where) {
    AHU_OVERRIDE(bool, "pick", x, ahu::InOut(depth), ahu::InOut(label),
                 ahu::Out(where));
    depth = -1;
    return false;
  }
  virtual void Tint(float (&color)[3]) {
    AHU_OVERRIDE(void, "tint", ahu::InOut(color));
  }
  virtual std::uint64_t Mix(std::uint64_t seed) {
    AHU_OVERRIDE(ahu::Bits64, "mix", ahu::Bits64(seed));
    return seed;
  }

 private:
  std::uint64_t hash_ = kHash;
  EntityId entity_{kHash};
  void* user_data_ = nullptr;
};

void Canvas::Bind(ahu::Class<Canvas>& c) {
  c.Constructor<>().Constructor<int&>();
  c.Method("pick", &Canvas::Pick).Defaults(nullptr, Vec2()).Out(4);
  c.Method("tint", &Canvas::Tint);
  c.Method("mix", &Canvas::Mix).AllBits();
  c.Method("callPick",
           [](Canvas& self, float* depth, std::string* label, Vec2& where) {
             return self.Pick(1, *depth, label, where);
           })
      .Out(3)
      .Defaults(nullptr, Vec2());
  c.Method("callTint", [](Canvas& self, float(&rgb)[3]) { self.Tint(rgb); });
  c.Method("callMix", [](Canvas& self) { return self.Mix(kHash) == ~kHash; });
  c.Field("hash", &Canvas::hash_).AllBits();
  c.Field("entity", &Canvas::entity_).Field("userData", &Canvas::user_data_);
  c.Constant("SEED", kHash).AllBits();
}

bool Slider(const char* /*label*/, float* value, float min, float max,
            const char* format, int flags) {
  const float old = std::exchange(*value, std::clamp(*value, min, max));
  return old != *value && format[0] == '%' && flags == 0;
}

int Begin(const char* /*name*/, bool* open, int flags) {
  if (open != nullptr) *open = !*open;
  return flags;
}

// NOLINTNEXTLINE(cert-dcl50-cpp)
[[gnu::format(printf, 2, 3)]] std::string Label(int id, const char* format,
                                                ...) {
  char text[32];
  std::va_list values;
  va_start(values, format);
  std::vsnprintf(text, sizeof(text), format, values);
  va_end(values);
  return std::to_string(id) + text;
}

int Measure(const char* text, const char* end, int scale, void (*visit)(int),
            const std::uint16_t* ranges) {
  const bool all_null = end == nullptr && visit == nullptr && ranges == nullptr;
  return all_null ? scale * static_cast<int>(std::string(text).size()) : -1;
}

template <class T>
void Reverse(T* values, std::uint8_t count) {
  std::reverse(values, values + count);
}

}  // namespace

absl::Status BindSignatures(ahu::Runtime& lua) {
  using ahu::NativeFunction;
  absl::Status status = lua.Register<Tool, Texture, Material, Canvas>();
  const auto set = [&](const std::string& name, auto function) {
    status.Update(lua.Set("api." + name, function));
  };
  set("slider", NativeFunction(Slider).Defaults("%.3f", 0));
  set("begin", NativeFunction(Begin).Defaults(nullptr, 0));
  set("enabled", [](int, bool& on) { return on = true, 0; });
  set("size", NativeFunction([](int* width, std::uint8_t* height) {
                *width = *height = 3;
              }).Out(2));
  set("swap", [](std::string& text, Tool& tool, std::vector<int>& list) {
    tool = Tool::kBrush;
    list.push_back(static_cast<int>(text.size()));
    return std::exchange(text, text + "!");
  });
  set("parse", NativeFunction([](int& number, const std::string& text) {
                 number = static_cast<int>(text.size());
                 return text.empty() ? absl::InvalidArgumentError("empty")
                                     : absl::OkStatus();
               }).Out(1));
  set("find", [](Node** found, Node& root) { *found = &root; });
  set("pause", [](int& n) { return ahu::Yield(n++); });
  set("grow", [](Vec2& v) { v.x += 1; });
  set("corner", NativeFunction([](Vec2* v) { v->y += 2; }).Out(1));
  set("load", NativeFunction([](Texture& t) { *t.id = 5; }).Out(1));
  set("either", [](int& n) { ++n; });
  set("either", NativeFunction([](int& n, std::string s) {
                  n = static_cast<int>(s.size());
                }).Out(1));

  set("color", NativeFunction([](float rgb[3]) {
                 rgb[2] = rgb[0] + rgb[1];
               }).Array(1, 3));
  set("clear",
      NativeFunction([](int* pair) { pair[1] = 2; }).Array(1, 2).Out(1));
  set("trace", [](const int(&m)[4]) { return m[0] + m[3]; });
  set("reverse", NativeFunction(Reverse<std::string>).CountedArray(1, 2));
  set("reversePoints", NativeFunction(Reverse<Vec2>).CountedArray(1, 2));
  set("dot", NativeFunction([](int count, const int* a, const int* b) {
               int sum = 0;
               for (int i = 0; i < count; ++i) sum += a[i] * b[i];
               return sum;
             })
                 .CountedArray(2, 1)
                 .CountedArray(3, 1));
  set("combo", NativeFunction([](const char* const items[], int count,
                                 const ahu::Function<void()>& action) {
                 action().IgnoreError();
                 return std::string(items[count - 1]);
               }).CountedArray(1, 2));
  set("lastByte", NativeFunction([](const char* bytes, std::size_t size) {
                    return size == 0 ? -1 : bytes[size - 1];
                  }).CountedArray(1, 2));
  set("input", NativeFunction([](char* text, int size) {
                 const std::string old = text;
                 return std::snprintf(text, size, "%s, world", old.c_str());
               }).Buffer(1, 2));
  set("fill",
      NativeFunction([](int* out, int room) { std::fill(out, out + room, 7); })
          .Buffer(1, 2)
          .Out(1));

  set("copy", NativeFunction([](void* to, std::size_t room, const void* from,
                                std::size_t size) {
                std::memcpy(to, from, std::min(room, size));
              })
                  .Buffer(1, 2)
                  .Out(1)
                  .CountedArray(3, 4));
  set("label", ahu::Printf(Label));
  set("measure", NativeFunction(Measure)
                     .Defaults(nullptr, 1, nullptr, nullptr)
                     .Fixed(2)
                     .Fixed(5));
  set("scaled", NativeFunction([](int factor, int n) { return factor * n; })
                    .Defaults(3, 1)
                    .Fixed(1));

  set("take", [](Texture texture, int more) { return *texture.id + more; });
  set("takeTwo", [](Texture&& a, Texture&& b) { return *a.id + *b.id; });
  set("takeDuring",
      [](Texture&& /*texture*/, const ahu::Function<void()>& action) {
        return action();
      });

  set("window", [&lua]() -> void* { return &lua; });
  set("isWindow", [&lua](const void* handle) { return handle == &lua; });
  set("noWindow", []() -> const void* { return nullptr; });
  set("handles", [](std::vector<void*> handles) { return handles; });

  using Hashes = std::map<std::uint64_t, std::optional<std::uint64_t>>;
  set("flip", NativeFunction([](std::uint64_t hash, std::uint64_t& old) {
                return ~std::exchange(old, hash);
              })
                  .AllBits()
                  .Defaults(kHash));
  set("hashes", NativeFunction([](Hashes hashes) { return hashes; }).AllBits());
  set("entities", [](std::vector<EntityId> ids) { return ids; });
  set("hash", ahu::Bits64(kHash));

  // Gives the error of a binding that must be refused.
  set("refused", [&lua](int which) {
    NativeFunction function(
        [](int, const float*, char*, float&, Node*, Vec2**) {});
    if (which == 1) function.Out(1);
    if (which == 2) function.Out(2);
    if (which == 3) function.Array(4, 2);
    if (which == 4) function.Array(5, 2);
    if (which == 5) function.Array(6, 2);
    if (which == 6) function.Array(2, 0);
    if (which == 7) function.CountedArray(2, 4);
    if (which == 8) function.Array(2, 1).Array(2, 1);
    if (which == 9) function.CountedArray(2, 1).Buffer(3, 1);
    if (which == 10) function.Out(7);
    if (which == 11) function.AllBits();
    if (which == 12) function.Array(2, 1);
    if (which == 14) function.Fixed(1);
    if (which == 15) function.Fixed(4).Out(4);
    if (which == 16) function = NativeFunction([](void (*)()) {});
    return std::string(lua.Set("refused", function).message());
  });
  return status;
}

}  // namespace world
