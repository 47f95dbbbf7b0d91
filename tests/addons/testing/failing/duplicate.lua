test("twin", function() end)
test("twin", function() end)
