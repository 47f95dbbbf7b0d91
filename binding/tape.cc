#include "ahu/binding/tape.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/function_object.h"
#include "ahu/binding/loans.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/primitives.h"
#include "ahu/binding/values.h"
#include "ahu/core/make.h"
#include "ahu/refs/protect.h"

namespace ahu {
namespace internal {
namespace {

int AsHint(std::size_t size) {
  return static_cast<int>(
      std::min<std::size_t>(size, std::numeric_limits<int>::max()));
}

}  // namespace

Tape::Recording& Tape::recording() {
  if (recording_ == nullptr) {
    recording_ = std::make_unique<Recording>();
    recording_->pushed = count_;
  }
  return *recording_;
}

Tape::Step& Tape::Record(Code code) {
  Step& step = recording().steps.emplace_back();
  step.code = code;
  ++count_;
  return step;
}

void Tape::SetError(absl::Status error) { recording().error.Update(error); }

void Tape::AddNil() {
  if (CanPushNow()) return ++count_, lua_pushnil(state_);
  Record(Code::kNil);
}

void Tape::AddBoolean(bool value) {
  if (CanPushNow()) return ++count_, lua_pushboolean(state_, value ? 1 : 0);
  Record(Code::kBoolean).flag = value;
}

void Tape::AddInteger(std::int64_t value) {
  if (CanPushNow()) return ++count_, lua_pushinteger(state_, value);
  Record(Code::kInteger).integer = value;
}

void Tape::AddNumber(double value) {
  if (CanPushNow()) return ++count_, lua_pushnumber(state_, value);
  Record(Code::kNumber).number = value;
}

void Tape::AddString(std::string_view value) {
  Record(Code::kString).size = value.size();
  recording_->text.append(value);
}

void Tape::AddRef(const Ref& value) {
  const RefStore* store = RefAccess::StoreOf(value);
  if (store == nullptr) return AddNil();
  if (store != &vm_) {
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

void Tape::AddCFunction(lua_CFunction function) {
  Record(Code::kCFunction).function = function;
}

void Tape::AddObject(const Object& object, bool as_const) {
  // Nobody else will delete a new object if the tape fails.
  if (!object.is_bound() && !object.is_lent() && object.ref_count() == 0) {
    recording().handed_over.emplace_back(&object);
  }
  if (callers_holds_ != nullptr) callers_holds_->emplace_back(object);
  const Peer* peer = vm_.OrdinaryPeer(object, as_const);
  if (CanPushNow() && peer != nullptr && SlotTable::Push(state_, *peer)) {
    ++count_;
    return;
  }
  if (absl::Status status = vm_.CheckPushable(object); !status.ok()) {
    return SetError(std::move(status));
  }
  Step& step = Record(Code::kObject);
  step.address = &object;
  step.flag = as_const;
  step.size = recording_->holds.size();
  recording_->holds.emplace_back(object);
}

void Tape::AddReference(const Object& object, bool as_const) {
  absl::Status status = LendIfUnowned(state_, source_, object);
  status.ok() ? AddObject(object, as_const) : SetError(std::move(status));
}

void Tape::AddValue(const ClassDescriptor& type, bool as_const,
                    absl::FunctionRef<void(void*)> construct) {
  const BoundClass* bound = vm_.FindClass(&type);
  if (bound == nullptr) return SetError(NotRegistered(type));
  if (bound->spec->storage == nullptr) {
    return SetError(absl::FailedPreconditionError(
        absl::StrCat("a ", bound->name, " cannot be moved")));
  }
  const void* address =
      recording()
          .values.emplace_back(Keep(*bound->spec->storage, construct))
          .get();
  Step& step = Record(Code::kValue);
  step.address = address;
  step.size = bound->id;
  step.flag = as_const || const_values_;
}

void Tape::AddFunction(std::shared_ptr<Callable> callable) {
  const Ptr<FunctionObject> function =
      Make<FunctionObject>(std::move(callable));
  Record(Code::kFunction).address = function.get();
  recording_->holds.emplace_back(*function);
}

void Tape::AddTable(std::size_t elements, std::size_t fields) {
  Step& step = Record(Code::kTable);
  step.integer = AsHint(elements);
  step.size = fields;
}

void Tape::AddStore(std::size_t position) {
  const std::size_t taken = position == 0 ? 2 : 1;
  Recording& recording = this->recording();
  if (count_ <= recording.pushed + taken) {
    return Fail("a converter stored a value before it called NewTable()");
  }
  Record(Code::kStore).integer = static_cast<std::int64_t>(position);
  count_ -= taken + 1;
}

absl::Status Tape::Play() {
  if (!recording_->error.ok()) return recording_->error;
  absl::Status status =
      Protect(state_, 0, static_cast<int>(count_ - recording_->pushed), [&] {
        std::size_t text_offset = 0;
        for (const Step& step : recording_->steps) Play(step, text_offset);
      });
  vm_.TracePending();
  return recording_->error.ok() ? status : recording_->error;
}

void Tape::Play(const Step& step, std::size_t& text_offset) {
  lua_State* state = state_;
  luaL_checkstack(state, kSlots, "too many values");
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
      lua_pushlstring(state, recording_->text.data() + text_offset, step.size);
      text_offset += step.size;
      return;
    case Code::kRef:
      RefAccess::Push(state, recording_->refs[step.size]);
      return;
    case Code::kCFunction:
      return lua_pushcfunction(state, step.function);
    case Code::kObject:
      if (recording_->holds[step.size].is_void()) Heap::RaiseEnded(state);
      return vm_.Push(state, *static_cast<const Object*>(step.address),
                      step.flag);
    case Code::kValue: {
      const BoundClass& type = vm_.ClassAt(step.size);
      Cell& cell = PushValueStorage(state, type);
      recording_->error = Catch([&] {
        MoveValue(*type.spec->storage, const_cast<void*>(step.address),
                  cell.instance);
        return absl::OkStatus();
      });
      if (!recording_->error.ok()) lua_error(state);  // Only to stop playing.
      cell.flags = step.flag ? Cell::kConst : 0;
      return;
    }
    case Code::kFunction:
      return static_cast<const FunctionObject*>(step.address)->Push(state);
    case Code::kTable:
      return lua_createtable(state, static_cast<int>(step.integer),
                             AsHint(step.size));
    case Code::kStore:
      break;
  }
  const int table = step.integer == 0 ? -3 : -2;
  if (!lua_istable(state, table)) {
    luaL_error(state, "a converter stored a value before it called NewTable()");
  }
  if (step.integer == 0) return lua_rawset(state, table);
  lua_rawseti(state, table, step.integer);
}

void WriteNil(Writer& out) { Tape::Of(out).AddNil(); }

void WriteBoolean(Writer& out, bool value) { Tape::Of(out).AddBoolean(value); }

void WriteInteger(Writer& out, std::int64_t value) {
  Tape::Of(out).AddInteger(value);
}

void WriteUnsigned(Writer& out, std::uint64_t value) {
  if (value > std::numeric_limits<lua_Integer>::max()) {
    return out.Fail(absl::StrCat(value, " is too large for a Lua integer"));
  }
  WriteInteger(out, static_cast<std::int64_t>(value));
}

void WriteNumber(Writer& out, double value) { Tape::Of(out).AddNumber(value); }

void WriteString(Writer& out, std::string_view value) {
  Tape::Of(out).AddString(value);
}

void WriteRef(Writer& out, const Ref& value) { Tape::Of(out).AddRef(value); }

bool CanWriteRef(Writer& out, const Ref& value) {
  return Vm::Of(value) == &Tape::Of(out).vm();
}

void WriteCFunction(Writer& out, lua_CFunction function) {
  Tape::Of(out).AddCFunction(function);
}

void NameFunctions(Writer& out, std::string_view name) {
  Tape::Of(out).set_function_name(name);
}

void WriteObject(Writer& out, const Object* object, bool as_const) {
  if (object == nullptr) return WriteNil(out);
  Tape::Of(out).AddObject(*object, as_const);
}

void WriteReference(Writer& out, const Object& object, bool as_const) {
  Tape::Of(out).AddReference(object, as_const);
}

void WriteValue(Writer& out, const ClassDescriptor& type,
                absl::FunctionRef<void(void*)> construct) {
  Tape::Of(out).AddValue(type, false, construct);
}

}  // namespace internal

using internal::Tape;

void Writer::NewTable(std::size_t elements, std::size_t fields) {
  Tape::Of(*this).AddTable(elements, fields);
}

void Writer::Store() { Tape::Of(*this).AddStore(0); }

void Writer::StoreAt(std::size_t position) {
  if (position == 0) return Fail("Writer::SetAt() counts from 1");
  Tape::Of(*this).AddStore(position);
}

void Writer::Fail(std::string_view problem) {
  Tape::Of(*this).SetError(
      absl::InvalidArgumentError(internal::Piece(problem)));
}

void Writer::FailCount() { Fail("a converter must write exactly one value"); }

}  // namespace ahu
