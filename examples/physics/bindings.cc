// Box2D as it is: a world, bodies, fixtures, shapes, a joint, and a contact
// listener that scripts implement.

#include <box2d/box2d.h>

#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

// Descriptions are copied.
AHU_ENUM(b2BodyType);
AHU_VALUE(b2Vec2);
AHU_VALUE(b2BodyDef);
AHU_VALUE(b2FixtureDef);
AHU_VALUE(b2JointDef);
AHU_VALUE(b2RevoluteJointDef, b2JointDef);

// Everything else has an identity.
AHU_EXTERNAL(b2Shape);
AHU_EXTERNAL(b2CircleShape, b2Shape);
AHU_EXTERNAL(b2PolygonShape, b2Shape);
AHU_EXTERNAL(b2Fixture);
AHU_EXTERNAL(b2Body);
AHU_EXTERNAL(b2Joint);
AHU_EXTERNAL(b2RevoluteJoint, b2Joint);
AHU_EXTERNAL(b2Contact);
AHU_EXTERNAL(b2ContactListener);
AHU_EXTERNAL(b2World);

namespace {

class ScriptListener : public ahu::Overridable<b2ContactListener> {
 public:
  void BeginContact(b2Contact* contact) override {
    AHU_OVERRIDE(void, "beginContact", contact);
  }
  void EndContact(b2Contact* contact) override {
    AHU_OVERRIDE(void, "endContact", contact);
  }
};

}  // namespace

void ahu::Binding<b2BodyType>::Bind(Enum<b2BodyType>& e) {
  e.Value("STATIC", b2_staticBody)
      .Value("KINEMATIC", b2_kinematicBody)
      .Value("DYNAMIC", b2_dynamicBody);
}

void ahu::Binding<b2Vec2>::Bind(Class<b2Vec2>& c) {
  c.Constructor<float, float>()
      .Field("x", &b2Vec2::x)
      .Field("y", &b2Vec2::y)
      .Method("length", &b2Vec2::Length);
}

void ahu::Binding<b2BodyDef>::Bind(Class<b2BodyDef>& c) {
  c.Field("type", &b2BodyDef::type)
      .Field("position", &b2BodyDef::position)
      .Field("angle", &b2BodyDef::angle);
}

void ahu::Binding<b2FixtureDef>::Bind(Class<b2FixtureDef>& c) {
  c.Field("shape", &b2FixtureDef::shape).KeepsLast();
  c.Field("density", &b2FixtureDef::density)
      .Field("friction", &b2FixtureDef::friction)
      .Field("restitution", &b2FixtureDef::restitution);
}

void ahu::Binding<b2JointDef>::Bind(Class<b2JointDef>& c) {
  c.Field("collideConnected", &b2JointDef::collideConnected);
}

void ahu::Binding<b2RevoluteJointDef>::Bind(Class<b2RevoluteJointDef>& c) {
  c.Method("initialize", &b2RevoluteJointDef::Initialize)
      .KeepsLast(1)
      .KeepsLast(2);
  c.NotNull(1).NotNull(2);
}

void ahu::Binding<b2Shape>::Bind(Class<b2Shape>& c) {
  c.Field("radius", &b2Shape::m_radius);
}

void ahu::Binding<b2CircleShape>::Bind(Class<b2CircleShape>& c) {
  c.Field("center", &b2CircleShape::m_p);
}

void ahu::Binding<b2PolygonShape>::Bind(Class<b2PolygonShape>& c) {
  c.Method("setAsBox", Overload<float, float>(&b2PolygonShape::SetAsBox));
}

void ahu::Binding<b2Fixture>::Bind(Class<b2Fixture>& c) {
  c.Property("friction", &b2Fixture::GetFriction, &b2Fixture::SetFriction);
  c.Property("shape", Overload<>(&b2Fixture::GetShape)).ReturnsPart();
  // Scripts made every body, so Lua has a value for each.
  c.Property("body", Overload<>(&b2Fixture::GetBody));
  c.Method("getNext", Overload<>(&b2Fixture::GetNext)).ReturnsSibling();
}

void ahu::Binding<b2Body>::Bind(Class<b2Body>& c) {
  c.Method("createFixture",
           Overload<const b2FixtureDef*>(&b2Body::CreateFixture))
      .NotNull(1)
      .ReturnsPart();
  c.Method("createFixture",
           Overload<const b2Shape*, float>(&b2Body::CreateFixture))
      .NotNull(1)
      .ReturnsPart();
  c.Method("destroyFixture", &b2Body::DestroyFixture).NotNull(1).Ends(1);
  c.Method("getFixtureList", Overload<>(&b2Body::GetFixtureList)).ReturnsPart();
  c.Method("getNext", Overload<>(&b2Body::GetNext)).ReturnsSibling();
  c.Property("position", &b2Body::GetPosition)
      .Property("angle", &b2Body::GetAngle)
      .Property("velocity", &b2Body::GetLinearVelocity,
                &b2Body::SetLinearVelocity)
      .Open();
}

void ahu::Binding<b2Joint>::Bind(Class<b2Joint>& c) {
  c.Property("bodyA", &b2Joint::GetBodyA).Property("bodyB", &b2Joint::GetBodyB);
}

void ahu::Binding<b2RevoluteJoint>::Bind(Class<b2RevoluteJoint>& c) {
  c.Property("angle", &b2RevoluteJoint::GetJointAngle);
}

void ahu::Binding<b2Contact>::Bind(Class<b2Contact>& c) {
  c.Property("fixtureA", Overload<>(&b2Contact::GetFixtureA))
      .Property("fixtureB", Overload<>(&b2Contact::GetFixtureB))
      .Method("isTouching", &b2Contact::IsTouching);
}

void ahu::Binding<b2ContactListener>::Bind(Class<b2ContactListener>& c) {
  c.Implementation<ScriptListener>()
      .Method("beginContact", &b2ContactListener::BeginContact)
      .Method("endContact", &b2ContactListener::EndContact);
}

void ahu::Binding<b2World>::Bind(Class<b2World>& c) {
  c.Constructor<const b2Vec2&>().Method("step", &b2World::Step);
  c.Method("createBody", &b2World::CreateBody).NotNull(1).ReturnsPart();
  c.Method("destroyBody", &b2World::DestroyBody).NotNull(1).Ends(1);
  c.Method("getBodyList", Overload<>(&b2World::GetBodyList)).ReturnsPart();
  // A joint keeps what its description does, so it ends with either body.
  c.Method("createJoint", &b2World::CreateJoint)
      .NotNull(1)
      .ReturnsPart()
      .ResultKeeps(1);
  c.Method("destroyJoint", &b2World::DestroyJoint).NotNull(1).Ends(1);
  c.Method("setContactListener", &b2World::SetContactListener).KeepsLast();
}

absl::Status ahu::SetUpBindings(Runtime& lua) {
  return lua
      .Register<b2BodyType, b2Vec2, b2BodyDef, b2FixtureDef, b2RevoluteJointDef,
                b2CircleShape, b2PolygonShape, b2Fixture, b2Body,
                b2RevoluteJoint, b2Contact, b2ContactListener, b2World>();
}
