#include "ahu/binding/convert/deferred_writer.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "ahu/binding/state/function_object.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/core/make.h"
#include "ahu/refs/store/protect.h"

namespace ahu {
namespace internal {
namespace {

// A converter's hint may be far off.
constexpr std::size_t kMostStepsReserved = std::size_t{1} << 20U;

// Fills the table on top of the stack with `count` Ts from `bytes`.
template <class T, class Push>
void FillTable(lua_State* state, const char*& bytes, std::size_t count,
               Push push) {
  const char* next = std::exchange(bytes, bytes + count * sizeof(T));
  for (std::size_t position = 1; position <= count; ++position) {
    T element;
    std::memcpy(&element, next, sizeof(T));
    next += sizeof(T);
    push(state, element);
    lua_rawseti(state, -2, static_cast<lua_Integer>(position));
  }
}

int AsHint(std::size_t size) {
  return static_cast<int>(
      std::min<std::size_t>(size, std::numeric_limits<int>::max()));
}

}  // namespace

DeferredWriter::Recording& DeferredWriter::recording() {
  if (!recording_.has_value()) recording_.emplace(count_);
  return *recording_;
}

DeferredWriter::Step& DeferredWriter::Record(Code code) {
  Step& step = recording().steps.emplace_back();
  step.code = code;
  recording_->most = std::max(recording_->most, ++count_);
  return step;
}

void DeferredWriter::SetError(absl::Status error) {
  recording().error.Update(error);
}

void DeferredWriter::AddNil() {
  if (CanPushNow()) return ++count_, lua_pushnil(state_);
  Record(Code::kNil);
}

void DeferredWriter::AddBoolean(bool value) {
  if (CanPushNow()) return ++count_, lua_pushboolean(state_, value ? 1 : 0);
  Record(Code::kBoolean).flag = value;
}

void DeferredWriter::AddInteger(std::int64_t value) {
  if (CanPushNow()) return ++count_, lua_pushinteger(state_, value);
  Record(Code::kInteger).integer = value;
}

void DeferredWriter::AddNumber(double value) {
  if (CanPushNow()) return ++count_, lua_pushnumber(state_, value);
  Record(Code::kNumber).number = value;
}

void DeferredWriter::AddString(std::string_view value) {
  value.copy(recording().bytes.Extend(value.size()), value.size());
  Record(Code::kString).size = value.size();
}

void DeferredWriter::AddOpaque(const void* handle) {
  if (CanPushNow()) {
    return ++count_, lua_pushlightuserdata(state_, const_cast<void*>(handle));
  }
  Record(Code::kOpaque).address = handle;
}

void DeferredWriter::AddRef(const Ref& value) {
  const RefStore* store = RefAccess::StoreOf(value);
  if (store == nullptr) return AddNil();
  if (store != &runtime_) {
    return SetError(absl::FailedPreconditionError(
        "this Lua value belongs to another runtime"));
  }
  if (CanPushNow()) {
    ++count_;
    RefAccess::Push(state_, value);
    return;
  }
  Record(Code::kRef).size = recording().refs.size();
  recording_->refs.emplace_back(value).MakeStrong();
}

void DeferredWriter::AddCFunction(lua_CFunction function) {
  Record(Code::kCFunction).function = function;
}

void DeferredWriter::AddValue(const ClassDescriptor& type, bool as_const,
                              absl::FunctionRef<void(void*)> construct) {
  const BoundClass* bound = runtime_.FindClass(&type);
  if (bound == nullptr) return SetError(NotRegistered(type));
  if (bound->spec->storage == nullptr) {
    return SetError(absl::FailedPreconditionError(
        absl::StrCat("a ", bound->name, " cannot be moved")));
  }
  const StorageOps& ops = *bound->spec->storage;
  const void* address = nullptr;
  alignas(std::max_align_t) char plain[128];
  if (ops.move == nullptr && ops.size <= sizeof(plain) &&
      ops.alignment <= alignof(std::max_align_t)) {
    construct(plain);
    std::memcpy(recording().bytes.Extend(ops.size), plain, ops.size);
  } else {
    address = recording().values.emplace_back(Keep(ops, construct)).get();
  }
  Step& step = Record(address == nullptr ? Code::kPlainValue : Code::kValue);
  step.address = address;
  step.size = bound->id;
  step.flag = as_const || (const_values_ && !mutable_values_);
}

void DeferredWriter::AddFunction(std::shared_ptr<Callable> callable) {
  const Ptr<FunctionObject> function =
      Make<FunctionObject>(std::move(callable));
  Record(Code::kFunction).address = function.get();
  recording_->holds.emplace_back(*function);
}

void DeferredWriter::AddPushed(std::function<void(lua_State*)> push) {
  const auto& kept = recording().values.emplace_back(
      std::make_shared<decltype(push)>(std::move(push)));
  Record(Code::kPushed).address = kept.get();
}

void DeferredWriter::AddTable(std::size_t elements, std::size_t fields) {
  Step& step = Record(Code::kTable);
  step.integer = AsHint(elements);
  step.size = fields;
  // Most elements take one step, and most fields three.
  auto& steps = recording_->steps;
  if (steps.size() == 1) {
    steps.reserve(1 + std::min(elements, kMostStepsReserved) +
                  3 * std::min(fields, kMostStepsReserved));
  }
}

char* DeferredWriter::AddImmediates(TypeKind kind, std::size_t count) {
  char* elements = recording().bytes.Extend(
      count *
      (kind == TypeKind::kFloat ? sizeof(lua_Number) : sizeof(lua_Integer)));
  Step& step = Record(Code::kImmediates);
  step.integer = static_cast<std::int64_t>(kind);
  step.size = count;
  return elements;
}

void DeferredWriter::AddStore(std::size_t position) {
  const std::size_t taken = position == 0 ? 2 : 1;
  Recording& recording = this->recording();
  if (count_ <= recording.pushed + taken) {
    return Fail("a converter stored a value before it called NewTable()");
  }
  if (Step& last = recording.steps.back();
      position != 0 && std::in_range<std::uint32_t>(position) &&
      last.code != Code::kStore && last.position == 0) {
    last.position = static_cast<std::uint32_t>(position);
    --count_;
    return;
  }
  Record(Code::kStore).integer = static_cast<std::int64_t>(position);
  count_ -= taken + 1;
}

absl::Status DeferredWriter::Play() {
  if (!recording_->error.ok()) return recording_->error;
  absl::Status status =
      Protect(state_, 0, static_cast<int>(count_ - recording_->pushed), [&] {
        // Lua leaves LUA_MINSTACK slots free.
        const int slots = AsHint(recording_->most + kSlots);
        if (slots > LUA_MINSTACK) {
          luaL_checkstack(state_, slots, "too many values");
        }
        const char* bytes = recording_->bytes.data();
        for (const Step& step : recording_->steps) {
          Play(step, bytes);
          if (step.position != 0) PlayStore(step.position);
        }
      });
  runtime_.TracePending();
  return recording_->error.ok() ? status : recording_->error;
}

void DeferredWriter::PlayImmediates(const Step& step, const char*& bytes) {
  lua_createtable(state_, AsHint(step.size), 0);
  switch (static_cast<TypeKind>(step.integer)) {
    case TypeKind::kFloat:
      return FillTable<lua_Number>(state_, bytes, step.size, lua_pushnumber);
    case TypeKind::kBoolean:
      return FillTable<lua_Integer>(
          state_, bytes, step.size, [](lua_State* state, lua_Integer value) {
            lua_pushboolean(state, static_cast<int>(value));
          });
    default:
      return FillTable<lua_Integer>(state_, bytes, step.size, lua_pushinteger);
  }
}

void DeferredWriter::Play(const Step& step, const char*& bytes) {
  lua_State* state = state_;
  switch (step.code) {
    case Code::kNil:
      return lua_pushnil(state);
    case Code::kBoolean:
      return lua_pushboolean(state, step.flag ? 1 : 0);
    case Code::kInteger:
      return lua_pushinteger(state, step.integer);
    case Code::kNumber:
      return lua_pushnumber(state, step.number);
    case Code::kString:
      lua_pushlstring(state, bytes, step.size);
      bytes += step.size;
      return;
    case Code::kImmediates:
      return PlayImmediates(step, bytes);
    case Code::kPlainValue: {
      const BoundClass& type = runtime_.ClassAt(step.size);
      InstanceRecord& record = PushValueStorage(state, type);
      std::memcpy(record.instance, bytes, type.spec->storage->size);
      bytes += type.spec->storage->size;
      record.flags = step.flag ? InstanceRecord::kConst : 0;
      return;
    }
    case Code::kOpaque:
      return lua_pushlightuserdata(state, const_cast<void*>(step.address));
    case Code::kRef:
      RefAccess::Push(state, recording_->refs[step.size]);
      return;
    case Code::kCFunction:
      return lua_pushcfunction(state, step.function);
    case Code::kObject:
      if (recording_->holds[step.size].object_ended())
        ObjectTable::RaiseEnded(state);
      return runtime_.Push(state, *static_cast<const Object*>(step.address),
                           step.flag);
    case Code::kValueInPlace:
      if (recording_->holds[step.size].object_ended())
        ObjectTable::RaiseEnded(state);
      return PushValueInPlace(state, *static_cast<const Object*>(step.address),
                              step.flag);
    case Code::kValue: {
      const BoundClass& type = runtime_.ClassAt(step.size);
      InstanceRecord& record = PushValueStorage(state, type);
      recording_->error = Catch([&] {
        MoveValue(*type.spec->storage, const_cast<void*>(step.address),
                  record.instance);
        return absl::OkStatus();
      });
      if (!recording_->error.ok()) lua_error(state);  // Only to stop playing.
      record.flags = step.flag ? InstanceRecord::kConst : 0;
      return;
    }
    case Code::kFunction:
      return static_cast<const FunctionObject*>(step.address)->Push(state);
    case Code::kPushed:
      return (*static_cast<const std::function<void(lua_State*)>*>(
          step.address))(state);
    case Code::kTable:
      return lua_createtable(state, static_cast<int>(step.integer),
                             AsHint(step.size));
    case Code::kStore:
      return PlayStore(step.integer);
  }
}

// For 0, the key is under the value.
void DeferredWriter::PlayStore(lua_Integer position) {
  lua_State* state = state_;
  const int table = position == 0 ? -3 : -2;
  if (!lua_istable(state, table)) {
    luaL_error(state, "a converter stored a value before it called NewTable()");
  }
  if (position == 0) return lua_rawset(state, table);
  lua_rawseti(state, table, position);
}

void WriteNil(Writer& out) { DeferredWriter::Of(out).AddNil(); }

void WriteBoolean(Writer& out, bool value) {
  DeferredWriter::Of(out).AddBoolean(value);
}

void WriteInteger(Writer& out, std::int64_t value) {
  if (!std::in_range<lua_Integer>(value)) {
    return out.Fail(absl::StrCat(value, " does not fit a Lua integer"));
  }
  DeferredWriter::Of(out).AddInteger(value);
}

void WriteUnsigned(Writer& out, std::uint64_t value) {
  if (!std::in_range<lua_Integer>(value) &&
      !DeferredWriter::Of(out).keeps_all_bits()) {
    return out.Fail(absl::StrCat(value, " is too large for a Lua integer"));
  }
  WriteInteger(out, static_cast<std::int64_t>(value));
}

void WriteNumber(Writer& out, double value) {
  DeferredWriter::Of(out).AddNumber(value);
}

void WriteWideNumber(Writer& out, long double value) {
  if (std::isfinite(value) &&
      std::fabs(value) > std::numeric_limits<lua_Number>::max()) {
    return out.Fail(absl::StrFormat("%g is too large for a Lua float", value));
  }
  WriteNumber(out, static_cast<double>(value));
}

void WriteString(Writer& out, std::string_view value) {
  DeferredWriter::Of(out).AddString(value);
}

char* WriteImmediates(Writer& out, TypeKind kind, std::size_t count) {
  return DeferredWriter::Of(out).AddImmediates(kind, count);
}

void WriteOpaque(Writer& out, const void* handle) {
  if (handle == nullptr) return WriteNil(out);
  DeferredWriter::Of(out).AddOpaque(handle);
}

void WriteRef(Writer& out, const Ref& value) {
  DeferredWriter::Of(out).AddRef(value);
}

bool CanWriteRef(Writer& out, const Ref& value) {
  return RuntimeState::Of(value) == &DeferredWriter::Of(out).runtime();
}

void WriteCFunction(Writer& out, lua_CFunction function) {
  DeferredWriter::Of(out).AddCFunction(function);
}

void NameFunctions(Writer& out, std::string_view name) {
  DeferredWriter::Of(out).set_function_name(name);
}

void WriteObject(Writer& out, const Object* object, bool as_const) {
  if (object == nullptr) return WriteNil(out);
  DeferredWriter::Of(out).AddObject(*object, as_const);
}

void WriteReference(Writer& out, const Object& object, bool as_const) {
  DeferredWriter::Of(out).AddReference(object, as_const);
}

void WriteValue(Writer& out, const ClassDescriptor& type,
                absl::FunctionRef<void(void*)> construct) {
  DeferredWriter::Of(out).AddValue(type, false, construct);
}

}  // namespace internal

using internal::DeferredWriter;

void Writer::NewTable(std::size_t elements, std::size_t fields) {
  DeferredWriter::Of(*this).AddTable(elements, fields);
}

void Writer::Store() { DeferredWriter::Of(*this).AddStore(0); }

void Writer::StoreAt(std::size_t position) {
  if (position == 0) return Fail("Writer::SetAt() counts from 1");
  if (!std::in_range<lua_Integer>(position)) {
    return Fail(absl::StrCat(position, " is too large for a Lua integer"));
  }
  DeferredWriter::Of(*this).AddStore(position);
}

void Writer::Fail(std::string_view problem) {
  DeferredWriter::Of(*this).SetError(
      absl::InvalidArgumentError(internal::Piece(problem)));
}

void Writer::FailCount() { Fail("a converter must write exactly one value"); }

}  // namespace ahu
