// The classes behind the rows on ownership, virtuals, scaling and memory.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/ahu.h"
#include "ahu/bench/ahu/classes.h"

struct ExternalBody {
  void Nudge(double distance) { x += distance; }
  double x = 0;
  double y = 0;
};
AHU_EXTERNAL(ExternalBody);

void ahu::Binding<ExternalBody>::Bind(Class<ExternalBody>& c) {
  c.Field("x", &ExternalBody::x)
      .Field("y", &ExternalBody::y)
      .Method("nudge", &ExternalBody::Nudge);
}

namespace ahu::bench {
namespace {

// Hides an object's class from the optimizer, so that calls stay virtual.
template <class T>
T& Opaque(T& object) {
  T* volatile hidden = &object;
  return *hidden;
}

class Link : public Object {
  AHU_FACTORY(Link, Object);

  int64_t Alternate(Body& even, Body& odd, int64_t count) {
    int64_t changes = 0;
    for (int64_t i = 1; i <= count; ++i) {
      const Body* before = target_;
      target_ = i % 2 == 0 ? &even : &odd;
      changes += target_.get() == before ? 0 : 1;
    }
    return changes;
  }

  // Returns how many elements the list held.
  std::size_t FillAndClear(Body& element, int64_t count) {
    for (int64_t i = 0; i < count; ++i) list_.push_back(&element);
    const std::size_t size = list_.size();
    list_.clear();
    return size;
  }

  Member<Body> target_{this};
  MemberList<Body> list_{this};
};
void Link::Bind(Class<Link>& c) {
  c.Method("alternate", &Link::Alternate)
      .Method("fillAndClear", &Link::FillAndClear)
      .Field("target", &Link::target_);
}

int64_t Flip(Body& body, int64_t count) {
  int64_t flips = 0;
  for (int64_t i = 0; i < count; ++i) {
    body.Retain();
    flips += body.ref_count();
    body.Release();
  }
  return flips;
}

class Plain {
 public:
  virtual ~Plain() = default;
  [[gnu::noinline]] virtual void Update(double dt) { x += dt; }
  double x = 0;
};

class Mover : public Object {
  AHU_FACTORY(Mover, Object);

 public:
  [[gnu::noinline]] virtual void Update(double dt) {
    AHU_OVERRIDE(void, "update", dt);
    x += dt;
  }
  virtual void Draw() { AHU_OVERRIDE(void, "draw"); }
  double x = 0;
};
void Mover::Bind(Class<Mover>& c) {
  c.Method("update", &Mover::Update)
      .Method("draw", &Mover::Draw)
      .Field("x", &Mover::x);
}

template <class T>
double UpdateMany(T& object, int64_t count) {
  T& hidden = Opaque(object);
  for (int64_t i = 0; i < count; ++i) hidden.Update(1.0);
  return hidden.x;
}

// 200 members, of which the last two are Body's.
class Wide : public Object {
  AHU_FACTORY(Wide, Object);
  void Nudge(double distance) { x_ += distance; }
  double x_ = 0;
};
void Wide::Bind(Class<Wide>& c) {
  for (int i = 0; i < 99; ++i) {
    c.Field(absl::StrCat("field", i), &Wide::x_)
        .Method(absl::StrCat("method", i), &Wide::Nudge);
  }
  c.Field("x", &Wide::x_).Method("nudge", &Wide::Nudge);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types.
#define AHU_BENCH_LEVEL(Name, Base) \
  class Name : public Base {        \
    AHU_FACTORY(Name, Base);        \
    double own_ = 0;                \
  };                                \
  void Name::Bind(Class<Name>& c) { c.Field("own" #Name, &Name::own_); }
// NOLINTEND(bugprone-macro-parentheses)

AHU_BENCH_LEVEL(Level1, Body)
AHU_BENCH_LEVEL(Level2, Level1)
AHU_BENCH_LEVEL(Level3, Level2)
AHU_BENCH_LEVEL(Level4, Level3)
AHU_BENCH_LEVEL(Level5, Level4)
AHU_BENCH_LEVEL(Level6, Level5)
AHU_BENCH_LEVEL(Level7, Level6)
AHU_BENCH_LEVEL(Level8, Level7)

class Tracked : public Object {
  AHU_FACTORY(Tracked, Object);

 public:
  Tracked() { ++live_; }
  ~Tracked() override { --live_; }

 private:
  static inline int64_t live_ = 0;
};
void Tracked::Bind(Class<Tracked>& c) {
  c.StaticMethod("live", [] { return live_; });
}

// Stands for a texture of `bytes`, without allocating them.
class Texture : public Object {
  AHU_FACTORY(Texture, Object);

 public:
  explicit Texture(std::size_t bytes) : bytes_(bytes) {
    live_bytes_ += bytes;
    SetExternalMemory(bytes);
  }
  ~Texture() override { live_bytes_ -= bytes_; }

 private:
  static inline std::size_t live_bytes_ = 0;
  std::size_t bytes_;
};
void Texture::Bind(Class<Texture>& c) {
  c.Constructor<std::size_t>().StaticMethod("liveBytes",
                                            [] { return live_bytes_; });
}

// Retains its bodies, and returns each in turn.
class Pool : public Object {
  AHU_FACTORY(Pool, Object);

 public:
  explicit Pool(std::size_t size) {
    while (bodies_.size() < size) bodies_.push_back(Make<Body>());
  }

 private:
  Body* Next() {
    if (++next_ == bodies_.size()) next_ = 0;
    return bodies_[next_].get();
  }

  std::vector<Ptr<Body>> bodies_;
  std::size_t next_ = 0;
};
void Pool::Bind(Class<Pool>& c) {
  c.Constructor<std::size_t>().Method("next", &Pool::Next);
}

class Keeper : public Object {
  AHU_SINGLETON(Keeper, Object);
  std::vector<Ptr<Tracked>> kept_;
};
void Keeper::Bind(Class<Keeper>& c) {
  c.Method("keep", [](Keeper& self, Tracked& object) {
    self.kept_.emplace_back(&object);
  });
}

}  // namespace

absl::Status BindObjectModelRows(Runtime& lua) {
  absl::Status status =
      lua.Register<Link, Mover, Wide, Level8, Tracked, Texture, Pool, Keeper>();
  status.Update(lua.Register<ExternalBody>());
  status.Update(lua.Set("flip", &Flip));
  status.Update(lua.Set("update", &UpdateMany<Mover>));
  status.Update(lua.Set("update_plain", [](int64_t count) {
    Plain plain;
    return UpdateMany(plain, count);
  }));
  status.Update(lua.Set("update_unbound", [](int64_t count) {
    return UpdateMany(*Make<Mover>(), count);
  }));
  status.Update(lua.Set("draw", [](Mover& mover) { mover.Draw(); }));
  status.Update(lua.Set("sizeof_object", [] { return sizeof(Object); }));
  return status;
}

}  // namespace ahu::bench
