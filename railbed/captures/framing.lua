-- TRDP, RSSP-II, GAL packets and wire frames around the declared messages.

local function octets(name, size) return plain("bytes", name, size) end

local TRDP = declare("trdp", {
  uint("sequence", 4), hex("version", 2), text("type", 2), uint("com_id", 4),
  uint("etb_topo_count", 4), uint("op_train_topo_count", 4), uint("dataset_length", 4),
})
local function more(owner, parts)
  for _, part in ipairs(parts) do register(part, "railbed." .. owner.name) end
  return parts
end
local PD = more(TRDP, { reserved(4), uint("reply_com_id", 4), plain("ipv4", "reply_address", 4) })
local MD = more(TRDP, {
  plain("int32", "reply_status", 4), octets("session_id", 16), uint("reply_timeout_us", 4),
  plain("stringz", "source_uri", 32), plain("stringz", "destination_uri", 32),
})
local FCS = more(TRDP, { hex("fcs", 4) })[1]

local ALE = declare("ale", {
  uint("length", 2), uint("version", 1), hex("application_type", 1), uint("sequence", 2),
  uint("normal_link", 1), coded("kind", ALE_KINDS), hex("crc", 2),
})
local ALE_BODIES = {
  more(ALE, { hex("calling", 4), hex("called", 4), uint("service_class", 1) }),
  more(ALE, { hex("responding", 4) }),
}

local MASL = declare("masl", {
  bits("id_type", 0xe0, 0), bits("kind", 0x1e, 0, MASL_KINDS), bits("from_responder", 0x01, 1),
})
local HELLO = more(MASL, { uint("sender_id", 3), hex("feature", 1), octets("nonce", 8) })
local MASL_BODIES = { AU1 = HELLO, AU2 = HELLO, DI = more(MASL, { uint("reason", 1), uint("sub_reason", 1) }) }
local MAC = more(MASL, { octets("mac", 8) })[1]

local SAI = declare("sai", {
  coded("kind", SAI_KINDS), uint("sequence", 2),
  uint("sent_ticks", 4), uint("echo_ticks", 4), uint("echo_arrived_ticks", 4),
})
local PERIOD, CYCLE = more(SAI, { uint("period_ticks", 4) }), more(SAI, { uint("cycle", 4) })
local EC_START = more(SAI, { uint("version", 4), uint("period_ms", 2) })
local SAI_BODIES = {
  OffsetStart = PERIOD, OffsetAnswer1 = PERIOD, OffsetEnd = more(SAI, { uint("valid", 1) }),
  OffsetEstimate = more(SAI, {
    uint("min_negative", 1), uint("min_offset_ticks", 4), uint("max_negative", 1), uint("max_offset_ticks", 4),
  }),
  EcStart = { CYCLE[1], EC_START[1], EC_START[2] }, EcData = CYCLE, EcAsk = CYCLE, EcAck = CYCLE,
}

local MESSAGE_HEAD = declare("message", { uint("length", 2), hex("code", 2), reserved(2) })
local WIRE = declare("wire", { hex("code", 2) })
local DATA = register(octets("data"), "railbed")

proto.fields = all_fields
proto.experts = { MALFORMED, ILLEGAL, BAD_CHECKSUM }

-- Wireshark brings `bit` to every version of Lua. Its results are signed, hence the remainders.
local function crc32(tvb, at, size)
  local crc, bytes = -1, tvb:raw(at, size)
  for index = 1, size do
    crc = bit.bxor(crc, bytes:byte(index))
    for _ = 1, 8 do crc = bit.bxor(bit.rshift(crc, 1), bit.band(crc, 1) * -0x12477CE0) end
  end
  return bit.bnot(crc) % 0x100000000
end

local function crc16(tvb, at, size)
  local crc, bytes = 0xFFFF, tvb:raw(at, size)
  for index = 1, size do
    crc = bit.bxor(crc, bytes:byte(index) * 256)
    for _ = 1, 8 do crc = bit.bxor(crc * 2, crc >= 0x8000 and 0x11021 or 0) end
  end
  return crc
end

-- Reads a header, and behind it the parts that only some of its kinds have.
local function header(record, extra, tvb, at, stop, tree)
  local start, item = at, nil
  at, item = read(record, tvb, at, stop, tree)
  for _, part in ipairs(at and extra or {}) do
    at = read(part, tvb, at, stop, item)
    if not at then return nil, item end
    item:set_len(at - start)
  end
  return at, item
end

local function data(tvb, at, stop, tree)
  if at < stop then tree:add(DATA.field, tvb(at, stop - at)) end
end

-- From here on each function returns the words for the Info column.
local function message(record, code, tvb, at, stop, tree)
  if not record then
    data(tvb, at, stop, tree)
    return string.format("type 0x%04x", code)
  end
  local behind, item = read(record, tvb, at, stop, tree)
  if behind and behind < stop then malformed(item, record.name .. " has bytes too many") end
  return record.name
end

local function gal(tvb, at, stop, tree)
  local messages, names = INTERFACES[tvb(at, 2):uint()] or {}, {}
  local behind, item = read(GAL, tvb, at, stop, tree)
  at = behind
  if tvb(at - 2, 2):uint() ~= stop - at then malformed(item, "The GAL header states a wrong length") end
  while at < stop do
    local body, head = read(MESSAGE_HEAD, tvb, at, stop, item)
    if not body then break end
    local code, last = tvb(at + 2, 2):uint(), at + 2 + tvb(at, 2):uint()
    if last < body or last > stop then
      malformed(head, "The message states a wrong length")
      break
    end
    names[#names + 1] = message(messages[code], code, tvb, body, last, tree)
    at = last
  end
  return #names > 0 and table.concat(names, ", ") or "empty GAL packet"
end

local function sai(tvb, at, stop, tree)
  local kind = at < stop and SAI_KINDS[tvb(at, 1):uint()] or "SAI"
  at = header(SAI, SAI_BODIES[kind], tvb, at, stop, tree)
  if not at then return kind end
  local rest = stop - at - GAL_HEADER_BYTES
  if rest >= 0 and (INTERFACES[tvb(at, 2):uint()] or tvb(at + GAL_HEADER_BYTES - 2, 2):uint() == rest) then
    return gal(tvb, at, stop, tree)
  end
  data(tvb, at, stop, tree)
  return kind
end

local function masl(tvb, at, stop, tree)
  local kind = MASL_KINDS[tvb(at, 1):bitfield(3, 4)] or "MASL"
  local behind, item = header(MASL, MASL_BODIES[kind], tvb, at, stop, tree)
  if not behind or kind == "AU1" or kind == "DI" or kind == "MASL" then return kind end
  local mac_at = math.max(behind, stop - MAC.size)
  if not read(MAC, tvb, mac_at, stop, item) then return kind end
  return kind == "DT" and sai(tvb, behind, mac_at, tree) or kind
end

local function ale_is_sound(tvb, at)
  return tvb(at + 2, 1):uint() == 1 and tvb(at + 8, 2):uint() == crc16(tvb, at, 8)
end

local function rssp2(tvb, at, stop, tree)
  local kind = stop - at >= 10 and tvb(at + 7, 1):uint()
  local behind, item = header(ALE, ALE_BODIES[kind], tvb, at, stop, tree)
  if not behind then return "ALE" end
  -- A keep-alive's CRC is not checked.
  if kind < 254 and tvb(at + 8, 2):uint() ~= crc16(tvb, at, 8) then
    item:add_proto_expert_info(BAD_CHECKSUM, "Bad ALE CRC")
  end
  if at + 2 + tvb(at, 2):uint() ~= stop then malformed(item, "The ALE header states a wrong length") end
  return behind < stop and masl(tvb, behind, stop, tree) or ALE_KINDS[kind] or "ALE"
end

-- Where the FCS is, in a TRDP header of either kind; nil if this is none.
local function fcs_offset(tvb, at)
  local first = tvb:len() - at >= 8 and tvb:raw(at + 6, 1)
  return first == "P" and 36 or first == "M" and 112 or nil
end

local function trdp_is_sound(tvb, at)
  local size = fcs_offset(tvb, at)
  return size and tvb:len() - at >= size + 4 and tvb(at + size, 4):le_uint() == crc32(tvb, at, size)
end

local function trdp(tvb, at, stop, tree)
  local behind, item = header(TRDP, fcs_offset(tvb, at) == 112 and MD or PD, tvb, at, stop - 4, tree)
  if not behind then return "TRDP" end
  local fcs = item:add_le(FCS.field, tvb(behind, 4))
  item:set_len(behind + 4 - at)
  if not trdp_is_sound(tvb, at) then fcs:add_proto_expert_info(BAD_CHECKSUM, "Bad TRDP FCS") end
  local com_id, last = tvb(at + 8, 4):uint(), behind + 4 + tvb(at + 20, 4):uint()
  local words = tvb(at + 6, 2):string() .. " comId " .. com_id
  if last > stop then
    malformed(item, "The TRDP frame is shorter than its header says")
    return words
  end
  local first, own_bytes = behind + 4, DATASET_BYTES[com_id]
  if fcs_offset(tvb, at) == 36 and last > first and (last - first ~= own_bytes or safe_channel(com_id)) then
    local before = sdt(com_id, tvb, first, last, tree)
    if before < last and own_bytes and before - first == own_bytes + -own_bytes % 4 then
      last = first + own_bytes
    elseif not own_bytes then
      last = before
    end
  end
  if own_bytes and last > first then return message(DATASETS[com_id], com_id, tvb, first, last, tree) end
  data(tvb, first, last, tree)
  return words
end

local function wire(tvb, at, stop, tree)
  local behind = read(WIRE, tvb, at, stop, tree)
  return behind and message(WIRES[tvb(at, 2):uint()], tvb(at, 2):uint(), tvb, behind, stop, tree) or "wire"
end

local READERS = { ["trdp-pd"] = trdp, ["trdp-md"] = trdp, rssp2 = rssp2, wire = wire }
local COLUMNS = { [trdp] = "TRDP", [rssp2] = "RSSP-II", [wire] = "Wire" }

local function recognise(tvb, at)
  if tvb:len() - at >= 10 and ale_is_sound(tvb, at) then return rssp2 end
  return trdp_is_sound(tvb, at) and trdp or nil
end

local TCP_PORT_TYPE = 2

-- Newer versions of Wireshark dissect TRDP themselves, and can be told the layouts of other people's
-- datasets. We take their ports, so we hand back every frame that is not one of ours. The names are
-- those that its packet-trdp.c registers, and their case counts.
local function left_to_wireshark(tvb, pinfo, tree)
  if tvb:len() < 12 or DATASETS[tvb(8, 4):uint()] or safe_channel(tvb(8, 4):uint()) then return false end
  local found, theirs = pcall(Dissector.get, pinfo.port_type == TCP_PORT_TYPE and "TRDP.tcp" or "TRDP")
  return found and theirs and theirs:call(tvb, pinfo, tree) ~= 0
end

-- The size of the frame that begins here on TCP; nil while that cannot be told.
local function frame_size(reader, tvb, at)
  local left = tvb:len() - at
  if left < (reader == trdp and 116 or 10) then return nil end
  -- A length is believed only if its header is sound. Otherwise the rest of the segment is shown as one.
  if reader == trdp then
    local size = tvb(at + 20, 4):uint()
    return trdp_is_sound(tvb, at) and 116 + size + -size % 4 or left
  end
  local sound = ale_is_sound(tvb, at) or tvb(at + 7, 1):uint() >= 254
  return sound and math.max(10, 2 + tvb(at, 2):uint()) or left
end

local function dissect(tvb, pinfo, tree)
  local reader = READERS[PORTS[pinfo.dst_port] or PORTS[pinfo.src_port]] or recognise(tvb, 0)
  if not reader or tvb:len() == 0 then return 0 end
  if reader == trdp and left_to_wireshark(tvb, pinfo, tree) then return tvb:len() end
  local at, words = 0, {}
  while at < tvb:len() do
    local size = tvb:len() - at
    if pinfo.port_type == TCP_PORT_TYPE and tvb:len() == tvb:reported_len() then
      local whole = frame_size(reader, tvb, at)
      if (not whole or whole > size) and pinfo.can_desegment > 0 then
        pinfo.desegment_offset = at
        pinfo.desegment_len = whole and whole - size or DESEGMENT_ONE_MORE_SEGMENT
        break
      end
      size = math.min(size, whole or size)
    end
    words[#words + 1] = reader(tvb, at, at + size, tree:add(proto, tvb(at, size)))
    at = at + size
  end
  if #words > 0 then
    pinfo.cols.protocol = COLUMNS[reader]
    pinfo.cols.info = table.concat(words, "; ")
  end
  return tvb:len()
end

proto.dissector = dissect

for port, protocol in pairs(PORTS) do
  DissectorTable.get("udp.port"):add(port, proto)
  if protocol == "rssp2" or protocol == "trdp-md" then DissectorTable.get("tcp.port"):add(port, proto) end
end

-- On any other port, a header's check sum tells.
local function by_check_sum(tvb, pinfo, tree)
  return recognise(tvb, 0) ~= nil and dissect(tvb, pinfo, tree) > 0
end
proto:register_heuristic("udp", by_check_sum)
proto:register_heuristic("tcp", by_check_sum)
