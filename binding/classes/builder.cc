#include "ahu/binding/classes/builder.h"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/builtins.h"
#include "ahu/binding/classes/dynamic_properties.h"
#include "ahu/binding/ownership/policy_check.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/marked_parameters.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/types/name_hash.h"

namespace ahu::internal {
namespace {

std::string_view NameOf(Op op) {
  constexpr std::string_view kNames[] = {
      "__add", "__sub",  "__mul",      "__div",  "__idiv", "__mod",
      "__pow", "__unm",  "__band",     "__bor",  "__bxor", "__bnot",
      "__shl", "__shr",  "__eq",       "__lt",   "__le",   "__concat",
      "__len", "__call", "__tostring", "__pairs"};
  static_assert(std::size(kNames) == static_cast<std::size_t>(Op::kPairs) + 1);
  return kNames[static_cast<std::size_t>(op)];
}

// 0 if any number will do.
int OperandCount(Op op) {
  switch (op) {
    case Op::kCall:
      return 0;
    case Op::kNegate:
    case Op::kBitNot:
    case Op::kLength:
    case Op::kToString:
    case Op::kPairs:
      return 1;
    default:
      return 2;
  }
}

bool IsComparison(Op op) {
  return op == Op::kEqual || op == Op::kLess || op == Op::kLessEqual;
}

// The parameters of a function, not counting self.
int Arity(const FunctionSpec& spec) { return spec.shape->param_count; }

// The index is checked against the size instead, and then made one less.
void TakeAnyIndex(TypeInfo& index) {
  index.min = std::numeric_limits<std::int64_t>::min();
  if (index.max < std::numeric_limits<std::int64_t>::max()) ++index.max;
}

bool IsContainer(const TypeInfo& type) {
  return type.kind == TypeKind::kSequence || type.kind == TypeKind::kSet ||
         type.kind == TypeKind::kMap;
}

bool TakesName(const FunctionSpec& spec, int arity) {
  return Arity(spec) == arity &&
         spec.shape->params[0]->type->kind == TypeKind::kString;
}

bool TakesIndex(const FunctionSpec& spec, int arity) {
  return Arity(spec) == arity && spec.shape->params[0]->pointee == nullptr &&
         spec.shape->params[0]->type->kind == TypeKind::kInteger;
}

}  // namespace

void ClassBuilder::Fail(const std::string& problem) {
  status_.Update(absl::InvalidArgumentError(problem));
}

std::shared_ptr<Callable> ClassBuilder::MakeCallable(Role role,
                                                     std::string_view name,
                                                     const FunctionSpec& spec) {
  if (spec.thunk == nullptr) return nullptr;
  const ParamInfo* self = nullptr;
  if (spec.shape->self == SelfKind::kConst) self = type_.spec->const_self;
  if (spec.shape->self == SelfKind::kMutable) self = type_.spec->mutable_self;
  std::shared_ptr<Callable> callable = NewCallable(role, spec, self);
  callable->owner = &type_;
  callable->name =
      absl::StrCat(type_.name, role == Role::kMethod ? ":" : ".", Piece(name));
  if (role == Role::kMethod) callable->name_hash = HashName(name);
  for (std::size_t position = 0; position + 1 < callable->params.size();
       ++position) {
    if (callable->params[position].type.kind == TypeKind::kVarargs) {
      Fail(absl::StrCat("Varargs must be the last parameter of '",
                        callable->name, "'"));
    }
  }
  return callable;
}

// Null, with the mistake noted, if the name cannot be had.
MemberInfo* ClassBuilder::Declare(bool is_static, MemberKind kind,
                                  std::string_view name) {
  last_member_ = nullptr;
  last_callable_ = nullptr;
  offered_setter_ = nullptr;
  if (name.empty() || name.starts_with("__")) {
    Fail(absl::StrCat("'", Brief(name), "' cannot be a member's name",
                      name.empty() ? "" : "; for an operator use Operator()"));
    return nullptr;
  }
  MemberMap& members =
      is_static ? type_.declared.statics : type_.declared.instance;
  NamedMembers& named = members[std::string(name)];
  std::shared_ptr<MemberInfo>& member =
      kind <= MemberKind::kScriptMethod ? named.method : named.property;
  if (member == nullptr) {
    member = NewMember(type_, kind, name);
  } else if (kind != MemberKind::kMethod || member->call == nullptr) {
    Fail(absl::StrCat("the member '", Brief(name), "' is declared twice"));
    return nullptr;
  }
  return last_member_ = member.get();
}

MemberInfo& ClassBuilder::DeclareOperator(std::string_view name) {
  std::shared_ptr<MemberInfo>& member =
      type_.declared.operators[std::string(name)].method;
  if (member == nullptr) member = NewMember(type_, MemberKind::kOperator, name);
  last_callable_ = nullptr;
  return *(last_member_ = member.get());
}

void ClassBuilder::AddOverload(MemberInfo* member,
                               std::shared_ptr<Callable> callable) {
  if (member == nullptr) return;
  std::vector<std::shared_ptr<Callable>> overloads = OverloadsOf(member->call);
  if (member->raw != nullptr ||
      std::ranges::any_of(overloads, [&](const auto& overload) {
        return SameParameters(*overload, *callable);
      })) {
    return Fail(absl::StrCat("'", callable->name,
                             "' is declared twice with the same parameters"));
  }
  last_callable_ = callable.get();
  indexed_setter_ = nullptr;
  overloads.push_back(std::move(callable));
  member->call = Combine(std::move(overloads));
}

void ClassBuilder::AddConstructor(Thunk thunk, const Shape* shape) {
  if (type_.kind() == ClassKind::kSingleton) {
    return Fail("a singleton is made by its default constructor alone");
  }
  if (type_.constructors == nullptr) {
    type_.constructors = NewMember(type_, MemberKind::kMethod, "new");
  }
  last_member_ = type_.constructors.get();
  AddOverload(last_member_, MakeCallable(Role::kConstructor, "new",
                                         {thunk, shape, nullptr, nullptr}));
}

bool ClassBuilder::has_constructor() const {
  return type_.constructors != nullptr;
}

void ClassBuilder::AddMethod(std::string_view name, const FunctionSpec& spec) {
  AddOverload(Declare(false, MemberKind::kMethod, name),
              MakeCallable(Role::kMethod, name, spec));
}

void ClassBuilder::AddStaticMethod(std::string_view name,
                                   const FunctionSpec& spec) {
  AddOverload(Declare(true, MemberKind::kMethod, name),
              MakeCallable(Role::kFunction, name, spec));
}

void ClassBuilder::AddRaw(bool is_static, std::string_view name,
                          lua_CFunction function) {
  SetRaw(Declare(is_static, MemberKind::kMethod, name), function);
}

void ClassBuilder::SetRaw(MemberInfo* member, lua_CFunction function) {
  if (member == nullptr) return;
  if (member->call != nullptr || member->raw != nullptr) {
    return Fail(absl::StrCat("the member '", Brief(member->name),
                             "' is declared twice"));
  }
  if (function == nullptr) {
    return Fail(absl::StrCat("the member '", Brief(member->name), "' is null"));
  }
  member->raw = function;
}

void ClassBuilder::AddProperty(bool is_static, std::string_view name,
                               const FunctionSpec& getter,
                               const FunctionSpec& setter, FieldPlace place) {
  MemberInfo* member = Declare(is_static, MemberKind::kProperty, name);
  if (member == nullptr) return;
  if ((getter.thunk != nullptr && Arity(getter) != 0) ||
      (setter.thunk != nullptr && Arity(setter) != 1)) {
    return Fail(absl::StrCat("the getter of '", Brief(name),
                             "' must take no value, and its setter one"));
  }
  member->getter = MakeCallable(Role::kGetter, name, getter);
  member->setter = MakeCallable(Role::kSetter, name, setter);
  member->place = place;
  for (Callable* accessor : {member->getter.get(), member->setter.get()}) {
    if (accessor != nullptr) accessor->is_field = place.is_field;
  }
  if (place.is_field && IsContainer(*member->getter->result)) {
    member->getter->keeps_container = 1;
  }
}

void ClassBuilder::AddConstant(std::string_view name,
                               const FunctionSpec& getter) {
  if (MemberInfo* member = Declare(true, MemberKind::kConstant, name)) {
    member->getter = MakeCallable(Role::kGetter, name, getter);
  }
}

void ClassBuilder::AddEnumValue(std::string_view name, std::int64_t value) {
  if (MemberInfo* member = Declare(true, MemberKind::kConstant, name)) {
    member->enum_value = value;
    type_.enum_values.insert(std::ranges::lower_bound(type_.enum_values, value),
                             value);
    type_.flag_mask |= value;
  }
}

void ClassBuilder::AddEvent(bool is_static, std::string_view name,
                            const FunctionSpec& add, const FunctionSpec& remove,
                            const FunctionSpec& fire) {
  MemberInfo* member = Declare(is_static, MemberKind::kEvent, name);
  if (member == nullptr) return;
  const auto make = [&](const char* verb, const FunctionSpec& spec) {
    std::shared_ptr<Callable> callable =
        MakeCallable(Role::kFunction, absl::StrCat(Piece(name), verb), spec);
    if (callable != nullptr) callable->takes_event_owner = !is_static;
    return callable;
  };
  member->add = make(".add", add);
  member->remove = make(".remove", remove);
  member->fire = make(".fire", fire);
}

void ClassBuilder::AddOperator(Op op, const FunctionSpec& spec) {
  const int operands =
      Arity(spec) + (spec.shape->self == SelfKind::kNone ? 0 : 1);
  const int wanted = OperandCount(op);
  if (wanted != 0 && operands != wanted) {
    return Fail(absl::StrCat("the operator ", Piece(NameOf(op)), " takes ",
                             wanted == 1 ? "one operand" : "two operands"));
  }
  // Lua would take any number, 0 included, for true.
  if (IsComparison(op) && spec.shape->result->kind != TypeKind::kBoolean) {
    return Fail(absl::StrCat("the operator ", Piece(NameOf(op)),
                             " must return a bool"));
  }
  if (op == Op::kPairs) AddPairs(type_);
  AddOverload(&DeclareOperator(op == Op::kPairs ? kEntries : NameOf(op)),
              MakeCallable(Role::kOperator, NameOf(op), spec));
}

void ClassBuilder::AddRawOperator(Op op, lua_CFunction function) {
  SetRaw(&DeclareOperator(NameOf(op)), function);
}

void ClassBuilder::AddIndexed(std::string_view name, const FunctionSpec& size,
                              const FunctionSpec& getter,
                              const FunctionSpec& setter) {
  std::string noun = name.empty() ? "item" : std::string(name);
  if (Arity(size) != 0 || size.shape->result->kind != TypeKind::kInteger ||
      !TakesIndex(getter, 1) ||
      (setter.thunk != nullptr && !TakesIndex(setter, 2))) {
    return Fail(
        absl::StrCat("the indexed property '", Brief(noun),
                     "' needs size(), get(index) and set(index, value), "
                     "with an integer size and index"));
  }
  noun[0] = absl::ascii_toupper(noun[0]);
  const auto add = [&](const std::string& method, const FunctionSpec& spec,
                       std::shared_ptr<Callable> bound, std::string_view op) {
    std::shared_ptr<Callable> callable =
        MakeCallable(Role::kMethod, method, spec);
    if (bound != nullptr) TakeAnyIndex(callable->params[1].type);
    callable->size = std::move(bound);
    if (name.empty()) AddOverload(&DeclareOperator(op), callable);
    AddOverload(Declare(false, MemberKind::kMethod, method), callable);
    return callable;
  };
  const auto count = add(absl::StrCat("get", noun, "Count"), size, nullptr,
                         NameOf(Op::kLength));
  const auto set = setter.thunk == nullptr ? nullptr
                                           : add(absl::StrCat("set", noun),
                                                 setter, count, kSetItem);
  add(absl::StrCat("get", noun), getter, count, kGetItem);
  indexed_setter_ = set.get();
  if (name.empty()) AddPairs(type_);
}

void ClassBuilder::AddDynamic(const FunctionSpec& getter,
                              const FunctionSpec& setter) {
  if (!TakesName(getter, 1) ||
      (setter.thunk != nullptr && !TakesName(setter, 2))) {
    return Fail(
        "DynamicProperties() needs get(name) and set(name, value), with a "
        "string for the name");
  }
  if (type_.declared.operators.contains(kGetDynamic)) {
    return Fail("DynamicProperties() is declared twice");
  }
  const auto add = [&](std::string_view key, Role role,
                       const FunctionSpec& spec) {
    std::shared_ptr<Callable> callable = MakeCallable(role, "<name>", spec);
    callable->is_dynamic = true;
    AddOverload(&DeclareOperator(key), callable);
    return callable.get();
  };
  Callable* set = setter.thunk == nullptr
                      ? nullptr
                      : add(kSetDynamic, Role::kSetter, setter);
  add(kGetDynamic, Role::kGetter, getter);
  indexed_setter_ = set;
}

void ClassBuilder::SetDefaults(std::initializer_list<DefaultSpec> values) {
  if (last_callable_ == nullptr) {
    return Fail("Defaults() must follow a constructor, method or operator");
  }
  const absl::Status status = internal::SetDefaults(*last_callable_, values);
  if (!status.ok()) {
    Fail(absl::StrCat("'", last_callable_->name, "': ", status.message()));
  }
}

void ClassBuilder::SetDoc(std::string_view text,
                          std::initializer_list<std::string_view> parameters) {
  if (last_callable_ == nullptr) {
    (last_member_ == nullptr ? type_.doc : last_member_->doc) = text;
    return;
  }
  const absl::Status status =
      internal::SetDoc(*last_callable_, text, parameters);
  if (!status.ok()) {
    Fail(absl::StrCat("'", last_callable_->name, "': ", status.message()));
  }
}

void ClassBuilder::OfferSetter(const FunctionSpec& setter) {
  if (last_member_ == nullptr) return;
  offered_setter_ = MakeCallable(Role::kSetter, last_member_->name, setter);
}

// After a pair of accessors, it is enough that it applies to one of them.
void ClassBuilder::AddMarker(Marker marker) {
  std::array<Callable*, 2> marked = {last_callable_, indexed_setter_};
  if (last_callable_ == nullptr) {
    if (last_member_ == nullptr || marker.kind != Marker::Kind::kAllBits ||
        (last_member_->getter == nullptr && last_member_->setter == nullptr)) {
      return Fail(
          "a marker must follow a constructor or a function; AllBits() "
          "may also follow a field, a property or a constant");
    }
    marked = {last_member_->getter.get(), last_member_->setter.get()};
  }
  std::string problem;
  bool applies = false;
  for (Callable* callable : marked) {
    if (callable == nullptr) continue;
    const absl::Status status = internal::AddMarker(*callable, marker);
    applies = applies || status.ok();
    problem = absl::StrCat("'", callable->name, "': ", status.message());
  }
  if (!applies) Fail(problem);
}

// Of a getter and a setter, the one has the result and the other the value.
void ClassBuilder::AddPolicy(Policy policy) {
  Callable* callable = last_callable_;
  if (callable != nullptr) {
    if (indexed_setter_ != nullptr && !policy.is_for_result()) {
      callable = indexed_setter_;
      if (policy.kind == Policy::Kind::kKeepsLast) {
        return Fail(absl::StrCat("'", callable->name, "': ", PolicyName(policy),
                                 " cannot apply: each index stores an object "
                                 "of its own; use Keeps(2)"));
      }
    }
  } else if (last_member_ != nullptr &&
             last_member_->kind == MemberKind::kProperty) {
    if (policy.kind == Policy::Kind::kKeepsLast && offered_setter_ != nullptr) {
      last_member_->setter = offered_setter_;
    }
    callable =
        (policy.is_for_result() ? last_member_->getter : last_member_->setter)
            .get();
    if (callable == nullptr) {
      return Fail(absl::StrCat("'", Brief(last_member_->name), "': ",
                               PolicyName(policy), " cannot apply: it has no ",
                               policy.is_for_result() ? "getter" : "setter"));
    }
  } else {
    return Fail(absl::StrCat(
        PolicyName(policy),
        " must follow a constructor, function, operator, field or property"));
  }
  const absl::Status status = internal::AddPolicy(*callable, policy);
  if (!status.ok())
    Fail(absl::StrCat("'", callable->name, "': ", status.message()));
}

void ClassBuilder::SetHolder(HoldNew hold_new) { type_.hold_new = hold_new; }

void ClassBuilder::SetOpen() { type_.declared.is_open = true; }

void ClassBuilder::SetDestroyable() { AddDestroy(type_); }

}  // namespace ahu::internal
