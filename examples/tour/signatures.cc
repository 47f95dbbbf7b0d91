// The code of docs/signatures.md: a small C-style API, bound as it is.

#include <algorithm>
#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <memory>
#include <numeric>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

namespace ui {

bool Slider(const char* label, float* value, float min, float max);
bool Begin(const char* name, bool* open = nullptr);
void GetSize(int* width, int* height);

void Brighten(float color[3]);
float Total(const float* values, int count);
bool Input(char* text, std::size_t size);

int Width(const char* text, const char* end = nullptr);
[[gnu::format(printf, 1, 2)]] int Text(const char* format, ...);

void* Window();
bool IsOpen(void* window);
std::uint64_t Hash(const char* name);

bool Slider(const char* /*label*/, float* value, float min, float max) {
  const float old = std::exchange(*value, std::clamp(*value, min, max));
  return old != *value;
}
// NOLINTNEXTLINE(readability-non-const-parameter)
bool Begin(const char* /*name*/, bool* open) {
  return open == nullptr || *open;
}
void GetSize(int* width, int* height) { *width = 640, *height = 480; }
void Brighten(float color[3]) {
  std::for_each(color, color + 3, [](float& part) { part *= 2; });
}
float Total(const float* values, int count) {
  return std::accumulate(values, values + count, 0.0F);
}
bool Input(char* text, std::size_t size) {
  return std::snprintf(text, size, "%s!", std::string(text).c_str()) > 0;
}
int Width(const char* text, const char* end) {
  return static_cast<int>(end == nullptr ? std::strlen(text) : end - text);
}
int Text(const char* format, ...) {  // NOLINT(cert-dcl50-cpp)
  std::va_list values;
  va_start(values, format);
  const int width = std::vsnprintf(nullptr, 0, format, values);
  va_end(values);
  return width;
}
void* Window() { return stdout; }
bool IsOpen(void* window) { return window == Window(); }
std::uint64_t Hash(const char* name) {
  return ~std::uint64_t{std::strlen(name)};
}

}  // namespace ui

struct Texture {
  std::unique_ptr<int> id = std::make_unique<int>(1);
};
AHU_VALUE(Texture);
void ahu::Binding<Texture>::Bind(Class<Texture>& /*c*/) {}

int Upload(Texture texture) { return *texture.id; }

class Filter : public ahu::Object {
  AHU_FACTORY(Filter, ahu::Object);

 public:
  virtual bool Accept(int& damage) {
    AHU_OVERRIDE(bool, "accept", ahu::InOut(damage));
    return true;
  }
  int Hit(int damage) { return Accept(damage) ? damage : 0; }
};

void Filter::Bind(ahu::Class<Filter>& c) {
  c.Method("accept", &Filter::Accept).Method("hit", &Filter::Hit);
}

absl::Status ahu::SetUpBindings(ahu::Runtime& lua) {
  absl::Status status = lua.Register<Texture, Filter>();
  const auto set = [&](const char* name, const auto& function) {
    status.Update(lua.Set(name, function));
  };
  set("ui.slider", &ui::Slider);
  set("ui.begin", ahu::NativeFunction(&ui::Begin).Defaults(nullptr));
  set("ui.getSize", ahu::NativeFunction(&ui::GetSize).Out(1).Out(2));

  set("ui.brighten", ahu::NativeFunction(&ui::Brighten).Array(1, 3));
  set("ui.total", ahu::NativeFunction(&ui::Total).CountedArray(1, 2));
  set("ui.input", ahu::NativeFunction(&ui::Input).Buffer(1, 2));

  set("ui.width", ahu::NativeFunction(&ui::Width).Defaults(nullptr).Fixed(2));
  set("ui.text", ahu::Printf(&ui::Text));

  set("ui.window", &ui::Window);
  set("ui.isOpen", &ui::IsOpen);
  set("ui.hash", ahu::NativeFunction(&ui::Hash).AllBits());
  set("upload", &Upload);
  return status;
}
