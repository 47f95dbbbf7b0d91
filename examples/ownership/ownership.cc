// Who keeps a widget alive, and when it goes. See docs/ownership.md.

#include <cstddef>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/ahu.h"

class Widget : public ahu::Object {
  AHU_FACTORY(Widget, ahu::Object);

 public:
  explicit Widget(std::string name) : name_(std::move(name)) {}
  ~Widget() override { std::cout << "  deleted " << name_ << "\n"; }

  void Add(Widget& child) {
    children_.push_back(&child);
    child.parent_ = this;
  }
  absl::Status Click() { return on_click_(); }

  void LoadImage(std::size_t bytes) {
    pixels_.resize(bytes);
    SetExternalMemory(bytes);
  }

 protected:
  void OnDestroy() override {
    if (parent_ != nullptr) parent_->children_.remove(this);
    pixels_ = std::vector<std::byte>();
    SetExternalMemory(0);
  }

 private:
  std::string name_;
  std::vector<std::byte> pixels_;
  ahu::Member<Widget> parent_{this};
  ahu::MemberList<Widget> children_{this};
  ahu::Callback<void()> on_click_{this};
};

void Widget::Bind(ahu::Class<Widget>& c) {
  c.Open().Destroyable();
  c.Constructor<std::string>()
      .Method("add", &Widget::Add)
      .Method("loadImage", &Widget::LoadImage)
      .Property("name", &Widget::name_)
      .Property("children", &Widget::children_)
      .Field("onClick", &Widget::on_click_);
}

// Owns and stores widgets with plain C++.
class Toolbar : public ahu::Object {
  AHU_FACTORY(Toolbar, ahu::Object);

 public:
  Widget* Create(std::string name) {
    return tools_.emplace_back(new Widget(std::move(name))).get();
  }
  void Remove(Widget* tool) {
    std::erase_if(tools_, [&](auto& owned) { return owned.get() == tool; });
  }
  void SetTooltip(Widget* tooltip) { tooltip_ = tooltip; }

 private:
  std::vector<std::unique_ptr<Widget>> tools_;
  Widget* tooltip_ = nullptr;
};

void Toolbar::Bind(ahu::Class<Toolbar>& c) {
  c.Method("create", &Toolbar::Create).ReturnsPart();
  c.Method("remove", &Toolbar::Remove).Ends(1);
  c.Method("setTooltip", &Toolbar::SetTooltip).KeepsLast();
}

namespace {

void Check(const absl::Status& status) {
  if (status.ok()) return;
  std::cerr << status << "\n";
  std::exit(1);
}

// Prints an error without its traceback.
void Show(const absl::Status& error) {
  const std::string message(error.message());
  std::cout << "  " << message.substr(0, message.find('\n')) << "\n";
}

void Cycles(ahu::Runtime& lua) {
  std::cout << "One Ptr keeps a whole cycle alive:\n";
  auto button = lua.Run<ahu::Ptr<Widget>>(R"(
    local window, button = Widget.new("window"), Widget.new("button")
    window:add(button)
    window.title = "Settings"
    button.onClick = function() say(button.name .. " in " .. window.title) end
    return button)");
  Check(button.status());
  lua.CollectGarbage();
  Check((*button)->Click());

  std::cout << "Without it, the cycle is collected:\n";
  const ahu::WeakPtr<Widget> weak = *button;
  button->reset();
  lua.CollectGarbage();
  if (weak.Lock() == nullptr) std::cout << "  the WeakPtr is null\n";
}

void Pins(ahu::Runtime& lua) {
  std::cout << "A script ties one life to another:\n";
  Check(lua.Run(R"(
    local icon, atlas = Widget.new("icon"), Widget.new("atlas")
    icon:pin(atlas)
    atlas:setFinalizer(function(self) say("finalizing " .. self.name) end)
    atlas = nil
    collectgarbage()
    say("the atlas is still pinned"))"));
  lua.CollectGarbage();
}

void Destroying(ahu::Runtime& lua) {
  std::cout << "Destroying ends an object's life early:\n";
  Check(lua.Run(R"(
    screen = Widget.new("screen")
    do
      local dialog <close> = Widget.new("dialog")
      dialog:loadImage(1 << 20)
      screen:add(dialog)
      stale = dialog
    end
    say("the screen has " .. #screen.children .. " children"))"));
  Show(lua.Run("return stale.name"));
  Check(lua.Run("stale = nil"));
  lua.CollectGarbage();
}

void Parts(ahu::Runtime& lua) {
  std::cout << "A part keeps its whole alive:\n";
  Check(lua.Run(R"(
    local toolbar = Toolbar.new()
    toolbar:setTooltip(Widget.new("tooltip"))
    pen, brush = toolbar:create("pen"), toolbar:create("brush")
    toolbar:remove(brush))"));
  lua.CollectGarbage();
  Check(lua.Run("say('using ' .. pen.name)"));
  Show(lua.Run("return brush.name"));
  Check(lua.Run("pen = nil"));
  lua.CollectGarbage();
}

void Lending(ahu::Runtime& lua) {
  std::cout << "A local is lent:\n";
  {
    Widget cursor("cursor");
    cursor.Lend();
    Check(lua.Set("cursor", &cursor));
    Check(lua.Run("say('using ' .. cursor.name)"));
  }
  Show(lua.Run("return cursor.name"));
}

}  // namespace

int main() {
  ahu::Ptr<Widget> survivor = ahu::Make<Widget>("survivor");
  {
    ahu::Runtime lua({.edition = 2});
    Check(lua.Register<Widget, Toolbar>());
    Check(lua.Set("say", [](std::string_view text) {
      std::cout << "  " << text << "\n";
    }));
    Cycles(lua);
    Pins(lua);
    Destroying(lua);
    Parts(lua);
    Lending(lua);

    std::cout << "An object outlives its runtime:\n";
    Check(lua.Set("survivor", survivor));
    Check(lua.Run("survivor.onClick = function() end"));
  }
  Show(survivor->Click());
}
