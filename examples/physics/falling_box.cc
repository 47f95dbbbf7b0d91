// All that Box2D's first example needs, to run as falling_box.lua.

#include <box2d/box2d.h>

#include <iostream>

#include "ahu/ahu.h"

AHU_ENUM(b2BodyType);
AHU_VALUE(b2Vec2);
AHU_VALUE(b2BodyDef);
AHU_VALUE(b2FixtureDef);
AHU_EXTERNAL(b2Shape);
AHU_EXTERNAL(b2PolygonShape, b2Shape);
AHU_EXTERNAL(b2Fixture);
AHU_EXTERNAL(b2Body);
AHU_EXTERNAL(b2World);

void ahu::Binding<b2BodyType>::Bind(Enum<b2BodyType>& e) {
  e.Value("STATIC", b2_staticBody).Value("DYNAMIC", b2_dynamicBody);
}
void ahu::Binding<b2Vec2>::Bind(Class<b2Vec2>& c) {
  c.Constructor<float, float>().Field("x", &b2Vec2::x).Field("y", &b2Vec2::y);
}
void ahu::Binding<b2BodyDef>::Bind(Class<b2BodyDef>& c) {
  c.Field("type", &b2BodyDef::type).Field("position", &b2BodyDef::position);
}
void ahu::Binding<b2FixtureDef>::Bind(Class<b2FixtureDef>& c) {
  c.Field("shape", &b2FixtureDef::shape).KeepsLast();
  c.Field("density", &b2FixtureDef::density);
  c.Field("friction", &b2FixtureDef::friction);
}
void ahu::Binding<b2Shape>::Bind(Class<b2Shape>& /*c*/) {}
void ahu::Binding<b2PolygonShape>::Bind(Class<b2PolygonShape>& c) {
  c.Method("setAsBox", Overload<float, float>(&b2PolygonShape::SetAsBox));
}
void ahu::Binding<b2Fixture>::Bind(Class<b2Fixture>& /*c*/) {}
void ahu::Binding<b2Body>::Bind(Class<b2Body>& c) {
  const auto create = Overload<const b2FixtureDef*>(&b2Body::CreateFixture);
  c.Method("createFixture", create).ReturnsPart();
  c.Property("position", &b2Body::GetPosition);
  c.Property("angle", &b2Body::GetAngle);
}
void ahu::Binding<b2World>::Bind(Class<b2World>& c) {
  c.Constructor<const b2Vec2&>().Method("step", &b2World::Step);
  c.Method("createBody", &b2World::CreateBody).ReturnsPart();
}

int main() {
  ahu::Runtime lua({.edition = 2});
  auto status = lua.Register<b2BodyType, b2Vec2, b2BodyDef, b2FixtureDef,
                             b2PolygonShape, b2Fixture, b2Body, b2World>();
  if (status.ok()) status = lua.RunFile("examples/physics/falling_box.lua");
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? 0 : 1;
}
