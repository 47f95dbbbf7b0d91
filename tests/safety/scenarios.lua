-- What faults_test.cc runs while allocations fail or the collector intrudes. Each scenario can run
-- again after being cut short anywhere, and keeps what it works on in `w`, where a finalizer can
-- get at it. They are short because each runs once for every allocation it makes.

scenarios = {}

function scenarios.calls(w)
  w.node = Node.new("a name too long to be a short string in Lua")
  assert(#w.node.name == 43)
  w.node.x = 3
  assert(w.node:score() == 1 and w.node.x == 3)
  assert(Tools.make().name == "made")
  assert(twice("ab") == "abab" and twice(2) == 4 and #greet("you") == 35)
  Tools.lend(function(node) w.lent = node end)
  assert(not ahu.isValid(w.lent))
  assert(#ahu.members(w.node) > 10 and tostring(w.node))
end

function scenarios.errors(w)
  local function fails(text, ...)
    local ok, message = pcall(...)
    assert(not ok and message:find(text, 1, true), message)
  end
  w.node = Node.new()
  fails("did you mean", function() return w.node.nmae end)
  fails("Node expected", w.node.add, w.node, "x")
  fails("no overload", twice, true)
  fails("at [2]", Tools.strings, { "a", 2 })
  fails("throw", Tools.fail, "throw")
end

function scenarios.values(w)
  w.bag = Bag.new({ "a", "b" })
  w.corner = w.bag.corner
  w.corner.x = 2
  w.copy = ahu.copy(w.bag) .. "c"
  assert(#w.copy == 3 and w.copy[3] == "c" and (2 * w.copy.corner + Vec2(1)).x == 5)
  for index, item in pairs(w.bag) do w.bag[index] = item .. "!" end
  for _, number in pairs(w.corner) do w.number = number end
  assert(w.bag[2] == "b!" and w.number == 0)
end

function scenarios.conversions(w)
  local function nothing() end
  w.counts, w.points, w.nodes = { a = 1, b = 2 }, { Vec2(1, 2), Vec2(3, 4) }, { Node.new() }
  w.tree = { branches = { {}, { branches = { {} } } } }
  assert(Tools.counts(w.counts).b == 2)
  assert(Tools.points(w.points, nothing)[2].y == 4)
  assert(Tools.nodes(w.nodes, nothing)[1] == w.nodes[1])
  assert(#Tools.tree(w.tree).branches[2].branches == 1)
  assert(Tools.either({ "x" })[1] == "x" and select(2, Tools.all("a", "b")) == "b")
  assert(Tools.closure(Bag.new({ "kept" }))()[1] == "kept")
end

function scenarios.signatures(w)
  local function nothing() end
  w.ticket, w.node = Ticket.new(), Node.new()
  assert(select(2, Api.edit("a", 1, nothing)) == "a!" and select(2, Api.step(1)) == 2)
  assert(Api.turn({ "a", "b" }, nothing)[1] == "b" and Api.type("a", 3, nothing) == "x")
  assert(Api.keep(w.node, nothing) == w.node and Api.keep(w.node, nothing) == w.node)
  assert(Api.spend(w.ticket, nothing) == 1 and Api.spend(Api.issue(), nothing) == 1)
end

function scenarios.edges(w)
  w.root, w.child = Node.new("root"), Node.new("child")
  w.root:add(w.child)
  w.root:add(Node.new("other"))
  w.root.onTick = function(n) return n + #w.root end
  w.child:pin(w.root)
  assert(w.root:tick(1) == 3 and w.root[2].parent == w.root and #w.root.children == 2)
  assert(w.child:unpin(w.root) and w.root:remove(w.child))
  w.child:setFinalizer(function(self) w.ended = self.name end)
  w.root:destroy()
end

function scenarios.hierarchy(w)
  w.sprite, w.prop, w.joint = Sprite.new(), Prop.new(), Joint.new()
  w.anchor = w.sprite.anchor
  w.anchor:aim(w.sprite)
  w.joint:aim(w.prop)
  w.prop.friend = w.sprite
  w.sprite.position.x = w.sprite:place().x + 7
  assert(w.joint:target().friend.position.x == 7 and w.anchor:target() == w.sprite)
end

function scenarios.events(w)
  local sum = 0
  local function count(n) sum = sum + n end
  w.node = Node.new()
  w.node:on("hit", count)
  w.node:on("hit", function(n) count(n * #w.node.name) end)
  w.node.hit.fire(w.node, 2)
  assert(w.node:off("hit", count) and sum == 10)
  local heard
  Clock.ring.add(function(text) heard = text end)
  Clock.ring.fire("noon")
  assert(heard == "noon" and Clock.now() == 2)
end

function scenarios.extend(w)
  w.plain = Node.new()
  local class = Node.extend("Enemy", function(interface, class, superInterface)
    interface.hp = 100
    function interface:score(n) return superInterface.score(self, n) + self.hp end
    local new = class.new
    function class.new(hp)
      local self = new()
      self.hp = hp
      return self
    end
  end)
  w.enemy = class.new(5)
  assert(w.enemy:virtualScore(1) == 6 and w.plain:virtualScore(1) == 1)
end

function scenarios.coroutines(w)
  w.thread = Tools.spawn(function()
    local node <close> = Node.new()
    return Tools.wait("a while") .. node.name
  end)
  assert(Tools.resume(w.thread) == "a while" and Tools.resume(w.thread, "a ") == "a node")

  -- With no memory to keep the error object, the error is only its message.
  local problem = { message = "jammed" }
  w.node = Node.new()
  w.node.onTick = setmetatable({}, { __call = function() error(problem) end })
  w.thread = Tools.spawn(function() w.node:tick(1) end)
  local ok, caught = pcall(Tools.resume, w.thread)
  assert(not ok and (caught == problem or caught:find("jammed")), caught)
end

function scenarios.parts(w)
  w.child, w.inValue = Machine.new():child(), Casing.new().gear
  w.first, w.adopted = w.child:spawn(), Gear.new()
  w.child:adopt(w.adopted)
  assert(w.first:next() == w.adopted)
  w.inValue:take(w.adopted)
  assert(w.adopted:up() == w.inValue)
  Gear.scrap(w.first)
  w.inValue:clear()
  assert(not ahu.isValid(w.first) and not ahu.isValid(w.adopted))
end

function scenarios.keepers(w)
  w.belt, w.machine = Belt.new(), Machine.new()
  w.gear = w.machine:loose():clone()
  w.belt:add(w.gear)
  w.belt:add(w.machine:at(true))
  w.belt:setIdler(Gear.new())
  w.belt:setIdler(Gear.new())
  w.belt:remove(w.gear)
  w.machine.driver = w.gear
  w.machine:drive()
  assert(w.gear.teeth == 1)
end

function scenarios.externals(w)
  w.rack, w.cell = Rack.new(), Cell.new()
  w.part = w.rack:create()
  w.cell.twin = w.rack.fixed
  w.part.spot.level = w.cell:rateTwin() + 1
  w.rack:lastSpot().level = w.part.spot.level
  w.rack:remove(w.part)
  Cell.lend(function(cell, spot) w.lent, spot.level = cell, 1 end)
  assert(not ahu.isValid(w.part) and not ahu.isValid(w.lent))
end

function scenarios.pointers(w)
  w.rack, w.cell = Rack.new(), Cell.new()
  w.rack:place(w.cell)
  assert(w.rack:pop() == w.cell)
  w.rack.shared, w.rack.weak = w.cell, Cell.shared()
  w.rack.shared.note = "note"
  w.rack.shared = nil
  Cell.discard(Cell.new(), function() end)
  Cell.discardAll({ Cell.new(), Cell.new() })
end

function scenarios.keepingValues(w)
  w.rack, w.label = Rack.new(), Label.new()
  w.label.cell = Cell.new()
  w.rack.label = w.label
  w.old = w.rack.label
  w.rack.label = Label.new()
  w.socket = ahu.copy(w.rack:socket())
  assert(w.old:read() == 0 and w.socket:read() == 0)
end

-- Leaves work for every stage of closing.
function scenarios.shutdown(w)
  w.root, w.bag, w.kept = Node.new("root"), Bag.new({ "a" }), Node.new("kept")
  w.root:add(Node.new("child"))
  w.root.onEnd = function() w.late = { Node.new("late"), Bag.new({ "late" }) } end
  w.root:setFinalizer(function(self) Clock.focus = self end)
  w.closure = Tools.closure(w.bag)
  Clock.focus = w.kept
end

function run(name)
  world = {}
  scenarios[name](world)
end

-- Destroys, empties and lets go of all that the running scenario works on.
local function wreck(value)
  if type(value) == "table" then
    for key, inner in pairs(value) do
      value[key] = nil
      wreck(inner)
    end
  elseif ahu.isValid(value) and ahu.has(value, "destroy") then
    pcall(value.destroy, value)
  elseif ahu.isValid(value) and ahu.has(value, "clear") then
    value:clear()
  end
end

-- Counts collections, and has a finalizer wreck the world during the one numbered `wreckAt`.
collections = 0
function watchCollections(wreckAt)
  local watcher = {}
  function watcher.__gc()
    collections = collections + 1
    if collections == wreckAt then wreck(world) end
    setmetatable({}, watcher)
  end
  setmetatable({}, watcher)
end
