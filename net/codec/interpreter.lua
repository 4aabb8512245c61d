-- Reads declared records. It expects `proto`, and keeps to what Lua 5.2, 5.3 and 5.4 share:
-- no bit operators, no integer division, no unpack.

local all_fields = {}
local MALFORMED = ProtoExpert.new(
  "railbed.malformed", "Does not fit its layout", expert.group.MALFORMED, expert.severity.ERROR)
local ILLEGAL = ProtoExpert.new(
  "railbed.illegal", "Illegal value", expert.group.PROTOCOL, expert.severity.WARN)
local BAD_CHECKSUM = ProtoExpert.new(
  "railbed.bad_checksum", "Bad checksum", expert.group.CHECKSUM, expert.severity.ERROR)

local UNSIGNED = { "uint8", "uint16", "uint24", "uint32", [8] = "uint64" }

-- Each part is { name, size, make = function(abbreviation) giving its ProtoField, ... }.
local function uint(name, size, low, high, absent)
  return { name = name, size = size, make = function(abbr)
    return ProtoField[UNSIGNED[size]](abbr, name, base.DEC)
  end, check = (low or high or absent) and function(range, item)
    local value = size == 8 and range:uint64():tonumber() or range:uint()
    if value == absent then item:append_text(" (none)") return true end
    return value >= (low or 0) and value <= (high or value)
  end }
end

local function hex(name, size)
  return { name = name, size = size, make = function(abbr)
    return ProtoField[UNSIGNED[size]](abbr, name, base.HEX)
  end }
end

local function plain(kind, name, size)
  return { name = name, size = size, make = function(abbr) return ProtoField[kind](abbr, name) end }
end

local function real(name, size)
  local part = plain(size == 4 and "float" or "double", name, size)
  part.check = function(range) return range:float() - range:float() == 0 end
  return part
end

local function text(name, size) return plain("string", name, size) end

local function coded(name, names)
  return { name = name, size = 1, make = function(abbr)
    return ProtoField.uint8(abbr, name, base.HEX, names)
  end, check = function(range) return names[range:uint()] ~= nil end }
end

-- `step` is 0 while the next part shares the byte.
local function bits(name, mask, step, names)
  return { name = name, size = 1, step = step, make = function(abbr)
    return ProtoField.uint8(abbr, name, base.DEC, names, mask)
  end }
end

local function reserved(size) return { size = size } end

local function length_of_rest(size)
  local part = uint("length_of_rest", size)
  part.states_rest = true
  return part
end

local function blob(name, size)
  local part = uint(name .. "_count", size)
  part.bytes = plain("bytes", name)
  return part
end

local function group(name, parts)
  local part = plain("none", name, 0)
  part.parts = parts
  return part
end

-- `counts` gives the number of items for each code, where the count is not sent as it is.
local function list(name, size, most, parts, counts)
  local part = uint(name .. "_count", size, nil, not counts and most or nil)
  part.counts = counts
  part.each = group(name, parts)
  return part
end

-- Gives each part its field, named by the path to it.
local function register(part, prefix)
  if part.make then
    local abbr = prefix .. "." .. part.name
    part.field = part.make(abbr)
    all_fields[#all_fields + 1] = part.field
    for _, inner in ipairs(part.parts or {}) do register(inner, abbr) end
    if part.bytes or part.each then register(part.bytes or part.each, prefix) end
  end
  return part
end

local function declare(name, parts) return register(group(name, parts), "railbed") end

local function malformed(tree, why)
  tree:add_proto_expert_info(MALFORMED, why)
  return nil
end

-- Returns the offset behind the part, or nil if it does not fit before `stop`; and its item in the tree.
local function read(part, tvb, at, stop, tree)
  if at + part.size > stop then return malformed(tree, (part.name or "A reserved field") .. " is cut short") end
  if not part.field then return at + part.size end
  if part.parts then
    local start = at
    local item = at < stop and tree:add(part.field, tvb(at, stop - at)) or tree:add(part.field)
    for _, inner in ipairs(part.parts) do
      at = read(inner, tvb, at, stop, item)
      if not at then return nil, item end
    end
    if at > start then item:set_len(at - start) end
    return at, item
  end
  local range = tvb(at, part.size)
  local item = tree:add(part.field, range)
  at = at + (part.step or part.size)
  if part.check and not part.check(range, item) then
    item:add_proto_expert_info(ILLEGAL, part.name .. " has an illegal value")
  end
  if part.states_rest and at + range:uint() ~= stop then
    malformed(item, "The length is not that of the rest")
  elseif part.bytes and range:uint() > 0 then
    if at + range:uint() > stop then return malformed(item, part.bytes.name .. " is cut short") end
    tree:add(part.bytes.field, tvb(at, range:uint()))
    at = at + range:uint()
  elseif part.each then
    for _ = 1, part.counts and (part.counts[range:uint()] or 0) or range:uint() do
      at = read(part.each, tvb, at, stop, tree)
      if not at then return nil end
    end
  end
  return at, item
end
