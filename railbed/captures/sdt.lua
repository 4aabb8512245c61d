-- The SDTv2 trailer of TRDP process data. Its SID is never sent, so a preference gives the channels.

local SDT_BYTES = 16
local SDT = declare("sdt", {
  reserved(6), uint("version", 1), reserved(1), uint("ssc", 4), hex("safety_code", 4),
})
local SDT_SID = register(hex("implied_sid", 4), "railbed.sdt")
local SDT_CHECK = register(text("check"), "railbed.sdt")
proto.prefs.sdt = Pref.string(
  "SDTv2 channels", "", "As for railbed inspect --sdt, with spaces between them: 1400:smi=1234,topo=7")

-- 0xF4ACFB13, as the signed number that `bit` works with.
local SC32_POLYNOMIAL = -0x0B5304ED

local function signed(number) return number >= 0x80000000 and number - 0x100000000 or number end

local function sc32(bytes, seed)
  local crc = signed(seed)
  for index = 1, #bytes do
    crc = bit.bxor(crc, bit.lshift(bytes:byte(index), 24))
    for _ = 1, 8 do crc = bit.bxor(bit.lshift(crc, 1), bit.rshift(crc, 31) * SC32_POLYNOMIAL) end
  end
  return crc % 0x100000000
end

-- Runs the code backwards, to the one seed under which it is right.
local function sc32_seed(bytes, code)
  local crc = signed(code)
  for index = #bytes, 1, -1 do
    for _ = 1, 8 do
      local low = bit.band(crc, 1)
      crc = bit.bor(bit.rshift(bit.bxor(crc, low * SC32_POLYNOMIAL), 1), bit.lshift(low, 31))
    end
    crc = bit.bxor(crc, bit.lshift(bytes:byte(index), 24))
  end
  return crc % 0x100000000
end

local function four_bytes(number)
  local function byte(shift) return bit.band(bit.rshift(signed(number), shift), 0xFF) end
  return string.char(byte(24), byte(16), byte(8), byte(0))
end

local function source_id(smi, figures)
  local digits = (figures.uuid or figures.consist or ""):gsub("-", "")
  local consist = digits:gsub("%x%x", function(pair) return string.char(tonumber(pair, 16)) end)
  -- TCNOpen copies the consist's id as a string.
  if not figures.uuid then consist = consist:match("^[^\0]*") end
  consist = (consist .. string.rep("\0", 16)):sub(1, 16)
  local topo = four_bytes(tonumber(figures.topo or "") or 0)
  return sc32(four_bytes(smi) .. "\0\0\0\2" .. consist .. topo .. "\0\0\0\0", 0xFFFFFFFF)
end

-- The set of a comId's SIDs and its version, or nil if the preference has none.
local function safe_channel(com_id)
  local figures, sids = {}, {}
  for _, general in ipairs({ true, false }) do
    for spec in proto.prefs.sdt:gmatch("%S+") do
      local head = spec:match("^(%w+):")
      if general and not head or not general and head and tonumber(head) == com_id then
        for key, value in spec:gmatch("(%w+)=([%w-]+)") do figures[key] = value end
      end
    end
  end
  if tonumber(figures.sid or "") then
    sids[tonumber(figures.sid)] = true
  else
    local first, second = tonumber(figures.smi or ""), tonumber(figures.smi2 or "")
    if first then sids[source_id(first, figures)] = true end
    if first and second and second ~= 0 then sids[source_id(second, figures)] = true end
  end
  return next(sids) and { sids = sids, version = tonumber(figures.version or "") or 1 } or nil
end

-- Returns where the data ends: before the trailer, if there is one.
local function sdt(com_id, tvb, at, stop, tree)
  local channel, size, start = safe_channel(com_id), stop - at, stop - SDT_BYTES
  if size % 4 ~= 0 or size < SDT_BYTES or size > 1000 then
    if channel then malformed(tree, "No vital dataset has this size") end
    return stop
  end
  local version = tvb(stop - 10, 1):uint()
  local looks_vital = version > 0 and tvb:raw(start, 6) .. tvb:raw(stop - 9, 1) == string.rep("\0", 7)
  if not (channel or looks_vital) then return stop end
  local _, item = read(SDT, tvb, start, stop, tree)
  local covered, code = tvb:raw(at, size - 4), tvb(stop - 4, 4):uint()
  local sid, check = sc32_seed(covered, code), "unchecked"
  item:add(SDT_SID.field, tvb(stop - 4, 4), sid):set_generated()
  if channel then
    -- Some senders put all ones in place of a code of 0.
    local sound = channel.sids[sid] or code == 0xFFFFFFFF and channel.sids[sc32_seed(covered, 0)]
    check = sound and version == channel.version and "good" or "bad"
    if not sound then
      item:add_proto_expert_info(BAD_CHECKSUM, "Bad SDTv2 safety code")
    elseif check == "bad" then
      item:add_proto_expert_info(ILLEGAL, "Wrong SDTv2 user data version")
    end
  end
  item:add(SDT_CHECK.field, tvb(stop - 4, 4), check):set_generated()
  return start
end
