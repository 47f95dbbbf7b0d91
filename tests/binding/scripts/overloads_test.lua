-- Overloads, defaults and variadic arguments.

test("the best match wins, whatever the order of declaration", function()
  for _, choose in ipairs({ Picker.forward, Picker.backward }) do
    for _ = 1, 2 do
      expectEqual({ choose(1), choose(1.0), choose(1.5), choose("1") },
        { "integer", "float", "float", "string" })
      expectEqual({ choose(Node()), choose(Sprite()), choose(Offset()) },
        { "Node", "Sprite", "Sprite" })
    end
  end
end)

test("free functions overload", function()
  expectEqual({ pick(1), pick(0.5), pick(Sprite()) }, { "integer", "float", "Node" })
end)

test("constructors overload", function()
  expectEqual({ Picker().madeFrom, Picker(1).madeFrom, Picker.new("a").madeFrom },
    { "nothing", "integer", "string, boolean" })
  expectError("no overload of 'Picker.new' takes (table)", Picker.new, {})
end)

test("the number of arguments chooses", function()
  local picker = Picker()
  expectEqual({ picker:count(), picker:count(1), picker:count(1, 2) }, { 0, 1, 2 })
  expectEqual({ picker:count(1, nil), picker:count(1, 2, "surplus") }, { 1, 2 })
  expectError("no overload of 'Picker:count' takes (integer, string)",
    function() picker:count(1, "2") end)
end)

test("a value out of one overload's range goes to another", function()
  local picker = Picker()
  expectEqual({ picker:width(255), picker:width(256), picker:width(1) },
    { "byte", "float", "byte" })
end)

test("a table's contents choose, and anything else is a last resort", function()
  local picker = Picker()
  expectEqual({ picker:list({ 1 }), picker:list({ "a" }), picker:list({ 1, "a" }), picker:list(1) },
    { "ints", "texts", "anything", "anything" })
end)

test("no match lists the actual types and the candidates", function()
  expectError(table.concat({
    "ahu: no overload of 'Picker.forward' takes (Counter); candidates:",
    "  Picker.forward(Node)",
    "  Picker.forward(Sprite)",
    "  Picker.forward(integer)",
    "  Picker.forward(number)",
    "  Picker.forward(string)",
  }, "\n"), Picker.forward, Counter())
end)

test("a tie is an error", function()
  local picker = Picker()
  expectEqual({ picker:mixed(1, 0.5), picker:mixed(0.5, 1) }, { "first", "second" })
  expectError("ambiguous call to 'Picker:mixed' with (integer, integer)",
    function() picker:mixed(1, 1) end)
end)

test("defaults fill missing arguments", function()
  local picker = Picker()
  expectEqual({ picker:move(1) }, { 1, 5, "m" })
  expectEqual({ picker:move(1, nil, "km") }, { 1, 5, "km" })
  expectEqual({ greet(), greet("you") }, { "hello, world", "hello, you" })
  expectError("bad argument #1 to 'Picker:move' (integer expected, got no value)",
    picker.move, picker)
  expectError("bad argument #2 to 'Picker:move'", picker.move, picker, 1, "2")
end)

test("an explicit nil is kept where the parameter takes one", function()
  expectEqual({ Picker():aim(), Picker():aim(nil) }, { 9 })
end)

test("variadic arguments are each checked, and come back as results", function()
  local picker = Picker()
  expectEqual({ picker:scale(2, 1, 2, 3) }, { 2, 4, 6 })
  expectEqual(select("#", picker:scale(2)), 0)
  local many = {}
  for i = 1, 40000 do many[i] = i end -- More than fit in Lua's 16-bit count of results.
  expectEqual({ picker:scale(1, table.unpack(many)) }, many)
  expectError("bad argument #3 to 'Picker:scale' (integer expected, got string)",
    picker.scale, picker, 2, 1, "x")
end)
