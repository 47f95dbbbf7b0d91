-- Uses two modules, each with its own copy of Ahu, from the stock interpreter:
--
--   bazel build //examples/module:game //examples/module:bank
--   LUA_CPATH='bazel-bin/examples/module/?.so' lua5.4 examples/module/main.lua

local globals = {}
for name in pairs(_G) do globals[name] = true end

local game = require "game"
local bank = require "bank"

local Knight = game.Hero.extend("Knight", function(interface) interface.purse = false end)
local knight = Knight.new()
knight:hit(30)
knight.purse = bank.Purse.new()
bank.pay(knight.purse, 12)
print("health " .. knight.health .. ", coins " .. knight.purse.coins)

-- Each module knows only its own classes.
assert(game.ahu.isA(knight, game.Hero) and not bank.ahu.isValid(knight))
assert(not pcall(bank.pay, knight, 1))

-- Neither set a global.
for name in pairs(_G) do assert(globals[name], name) end

-- What is still alive at exit is deleted before its module is unloaded.
package.loaded.survivor = knight
