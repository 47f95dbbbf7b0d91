// What falling_box.lua and pendulum.lua do, in C++ alone. The tests compare the
// outputs.
// Usage: native falling_box|pendulum

#include <box2d/box2d.h>

#include <cstdio>
#include <cstdlib>
#include <map>
#include <string_view>

namespace {

constexpr float kStep = 1.0F / 60;

b2Body* AddBox(b2World& world, b2BodyType type, float y, float width,
               float height) {
  b2BodyDef body_def;
  body_def.type = type;
  body_def.position.y = y;
  b2Body* body = world.CreateBody(&body_def);

  b2PolygonShape shape;
  shape.SetAsBox(width, height);
  b2FixtureDef fixture_def;
  fixture_def.shape = &shape;
  fixture_def.density = 1;
  fixture_def.friction = 0.3F;
  body->CreateFixture(&fixture_def);
  return body;
}

void FallingBox() {
  b2World world({0, -10});
  AddBox(world, b2_staticBody, -10, 50, 10);
  const b2Body* box = AddBox(world, b2_dynamicBody, 4, 1, 1);
  for (int step = 0; step < 60; ++step) {
    world.Step(kStep, 6, 2);
    std::printf("%.9g %.9g %.9g\n", box->GetPosition().x, box->GetPosition().y,
                box->GetAngle());
  }
}

class Reporter : public b2ContactListener {
 public:
  void BeginContact(b2Contact* contact) override { Report(*contact, "meets"); }
  void EndContact(b2Contact* contact) override { Report(*contact, "leaves"); }

  std::map<const b2Body*, const char*> names;

 private:
  void Report(const b2Contact& contact, const char* verb) const {
    std::printf("%s %s %s\n", names.at(contact.GetFixtureA()->GetBody()), verb,
                names.at(contact.GetFixtureB()->GetBody()));
  }
};

void Pendulum() {
  Reporter reporter;
  b2World world({0, -10});
  const auto add_body = [&](const char* name, b2BodyType type, b2Vec2 position,
                            const b2Shape& shape) {
    b2BodyDef def;
    def.type = type;
    def.position = position;
    b2Body* body = world.CreateBody(&def);
    body->CreateFixture(&shape, 1);
    reporter.names[body] = name;
    return body;
  };

  b2PolygonShape floor;
  b2PolygonShape cube;
  b2CircleShape disc;
  floor.SetAsBox(50, 1);
  cube.SetAsBox(0.5F, 0.5F);
  disc.m_radius = 0.75F;
  b2Body* ground = add_body("ground", b2_staticBody, {0, -1}, floor);
  b2Body* crate = add_body("crate", b2_dynamicBody, {0.5F, 0.6F}, cube);
  b2Body* bob = add_body("bob", b2_dynamicBody, {-4, 5}, disc);

  b2RevoluteJointDef hinge_def;
  hinge_def.Initialize(ground, bob, {0, 5});
  const auto* hinge =
      static_cast<b2RevoluteJoint*>(world.CreateJoint(&hinge_def));
  world.SetContactListener(&reporter);

  for (int step = 0; step < 120; ++step) {
    world.Step(kStep, 6, 2);
    std::printf("%.9g %.9g %.9g\n", hinge->GetJointAngle(),
                crate->GetPosition().x, crate->GetPosition().y);
  }
  world.DestroyBody(crate);
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view scene = argc == 2 ? argv[1] : "";
  if (scene == "falling_box") {
    FallingBox();
  } else if (scene == "pendulum") {
    Pendulum();
  } else {
    std::fputs("usage: native falling_box|pendulum\n", stderr);
    return EXIT_FAILURE;
  }
  return EXIT_SUCCESS;
}
