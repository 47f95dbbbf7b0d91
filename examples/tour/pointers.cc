// The code of docs/libraries.md that Box2D has no use for: a library's smart
// pointers, and a host that lends its settings.

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

namespace audio {

struct Sound {
  std::string name;
};

struct Effect {
  float gain = 1;
};

struct Mixer {
  void Add(std::unique_ptr<Effect> effect) {
    effects.push_back(std::move(effect));
  }

  std::shared_ptr<Sound> playing;
  std::vector<std::unique_ptr<Effect>> effects;
};

// It keeps its own count.
class Bank {
 public:
  void AddRef() { ++count_; }
  // Where this is inlined, GCC 12 wrongly warns of a use after free.
  [[gnu::noinline]] void Drop() {
    if (--count_ == 0) delete this;
  }
  int count() const { return count_; }

 private:
  ~Bank() = default;

  int count_ = 0;
};

template <class T>
class RefPtr {
 public:
  RefPtr() = default;
  explicit RefPtr(T* target) : target_(target) {
    if (target_ != nullptr) target_->AddRef();
  }
  RefPtr(const RefPtr& other) : RefPtr(other.target_) {}
  RefPtr& operator=(RefPtr other) {
    std::swap(target_, other.target_);
    return *this;
  }
  ~RefPtr() {
    if (target_ != nullptr) target_->Drop();
  }
  T* get() const { return target_; }

 private:
  T* target_ = nullptr;
};

struct Settings {
  float volume = 1;
};

}  // namespace audio

using audio::Bank;
using audio::Mixer;
using audio::RefPtr;
using audio::Settings;

AHU_EXTERNAL(audio::Sound);
AHU_EXTERNAL(audio::Effect);
AHU_EXTERNAL(Mixer);
AHU_EXTERNAL(Bank);
AHU_VALUE(Settings);

template <class T>
struct ahu::Holder<RefPtr<T>> {
  static T* Get(const RefPtr<T>& pointer) { return pointer.get(); }
  static RefPtr<T> Share(T* instance) { return RefPtr<T>(instance); }
  static int Count(const RefPtr<T>& pointer) { return pointer.get()->count(); }
};

void ahu::Binding<Bank>::Bind(Class<Bank>& c) {
  c.HeldBy<RefPtr<Bank>>().Constructor<>().Property("count", &Bank::count);
}

void ahu::Binding<audio::Sound>::Bind(Class<audio::Sound>& c) {
  c.Field("name", &audio::Sound::name).Open();
}

void ahu::Binding<audio::Effect>::Bind(Class<audio::Effect>& c) {
  c.Field("gain", &audio::Effect::gain);
}

void ahu::Binding<Mixer>::Bind(Class<Mixer>& c) {
  c.Field("playing", &Mixer::playing);
  c.Method("give", &Mixer::Add);
  c.Method("add", &Mixer::Add).Adopts(1);
}

void ahu::Binding<Settings>::Bind(Class<Settings>& c) {
  c.Field("volume", &Settings::volume);
}

namespace {

absl::StatusOr<float> ConfiguredVolume(ahu::Runtime& lua) {
  Settings settings;
  absl::Status status = lua.Call("configure", ahu::Borrow(settings));
  if (!status.ok()) return status;
  return settings.volume;
}

}  // namespace

absl::Status ahu::SetUpBindings(ahu::Runtime& lua) {
  absl::Status status =
      lua.Register<audio::Sound, audio::Effect, Mixer, Bank, Settings>();
  status.Update(
      lua.Set("configuredVolume", [&lua] { return ConfiguredVolume(lua); }));
  return status;
}
