-- Each case but the last two fails. A comment gives the failure that its line must show.

test("raises", function()
  error("boom") --> boom
end)

test("misuses a binding", function()
  Crate.new().wieght = 1 --> did you mean 'weight'
end)

test("unequal", function()
  expectEqual("1", 1) --> expected 1, got "1"
end)

test("nearly equal", function()
  expectEqual(0.1 + 0.2, 0.3) --> expected 0.3, got 0.30000000000000004
end)

test("deeply unequal", function()
  expectEqual({ a = { 1, 2 } }, { a = { 1, 3 } }) --> at ["a"][2]: expected 3, got 2
end)

test("surplus field", function()
  expectEqual({ 1, x = false }, { 1 }) --> at ["x"]: expected nil, got false
end)

test("different objects", function()
  expectEqual(Crate.new(), Crate.new()) --> expected Crate: 0x
end)

test("hidden by pcall", function()
  pcall(expectEqual, 1, 2) --> expected 2, got 1
end)

test("no error", function()
  expectError("boom", type, 1) --> expected an error containing "boom", got none
end)

test("another error", function()
  expectError("b..m", error, "boom") --> expected an error containing "b..m", got "boom"
end)

test("no function", function()
  expectError("nil") --> bad argument #2 to 'expectError' (function expected, got nil)
end)

test("nothing reported", function()
  expectReported("boom", notify, type) --> expected an error containing "boom" to reach
end)

test("reported", function()
  notify(function() error("boom") end) --> reached the error handler
end)

test("reported too early", function()
  notify(function() error("boom") end) --> reached the error handler
  expectReported("boom", notify, function() error("boom") end)
end)

test("reported at closing", function()
  last = Crate.new()
  last:setFinalizer(function() error("boom") end) --> reached the error handler
end)

test("nested", function()
  test("inner", print) --> a case cannot be declared inside another
end)

test("leaks", function() --> leaked Crate: C++ still had 2 reference(s)
  keep(Crate.new())
  keep(Crate.new())
end)

test("retains the fixture", function() --> leaked Crate: C++ still had 1 reference(s)
  keep(fixture)
end)

test("passes after a leak", function()
  expectEqual(fixture.weight, 1)
end)

test("passes and prints the mode", function()
  print("mode: " .. collectgarbage("incremental"))
end)
