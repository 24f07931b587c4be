-- SPDX-License-Identifier: GPL-2.0
--
-- Wireshark dissector for the in-band telemetry of gtp5gx: INT-MD v2.1 in a GTP-U
-- extension header, as uapi/gtp5gx_int.h describes it. A value that is all ones was
-- not measured. It gets no field, so that no filter or graph takes it for a number.

local proto = Proto("gtp5gx_int", "gtp5gx In-band Telemetry")

local DEFAULT_TYPE, SHIM_VERSION, INT_VERSION, DOMAIN = 0x3f, 1, 2, 0x4758
local DISCARD, CHECKSUM, SEQUENCE = 0x08, 0x0001, 0x2000
-- Wireshark's buffer starts at the extension's type, and goes on to the packet's end.
local HEADER_AT, STACK_AT, TAIL = 5, 17, 4
local SOURCE_SIZE, FLOW_SIZE, FLOW_ADDRS, FLOW_PORTS = 8, 40, 1, 2

local f = {}

local function field(kind, name, ...)
	f[name] = ProtoField[kind]("gtp5gx_int." .. name, ...)
end

field("uint8", "shim_version", "Shim version")
field("uint8", "version", "INT version", base.DEC, nil, 0xf0)
field("bool", "discard", "D: telemetry only", 8, nil, DISCARD)
field("bool", "exceeded", "E: hop limit exceeded", 8, nil, 0x04)
field("bool", "mtu", "M: no room for a hop", 8, nil, 0x02)
field("uint8", "hop_words", "Words per hop", base.DEC, nil, 0x1f)
field("uint8", "remaining", "Remaining hops")
field("uint16", "instructions", "Instructions", base.HEX)
field("uint16", "domain", "Domain", base.HEX, {[0] = "default", [DOMAIN] = "gtp5gx"})
field("uint16", "ds_instructions", "Domain's instructions", base.HEX)
field("uint16", "ds_flags", "Domain's flags", base.HEX)
field("uint8", "hops", "Hops")
field("none", "hop", "Hop")
field("uint32", "node", "Node")
field("uint16", "ingress_if", "Ingress interface")
field("uint16", "egress_if", "Egress interface")
field("uint32", "latency", "Hop latency (ns)")
field("uint8", "queue_id", "Queue id")
field("uint24", "queue", "Queue (packets)")
field("uint64", "ingress_time", "Ingress time (ns)")
field("uint64", "egress_time", "Egress time (ns)")
field("uint32", "utilisation", "Utilisation (0.01 %)")
field("uint64", "rx_bytes", "Bytes received")
field("uint64", "tx_bytes", "Bytes sent")
field("bytes", "other", "Other value")
field("uint32", "flow_id", "Source's flow id")
field("uint32", "sequence", "Source's sequence number")
field("none", "probe", "Probe")
field("none", "flow", "User packet")
field("uint8", "flow.protocol", "Protocol")
field("uint16", "flow.length", "Length")
field("uint16", "flow.src_port", "Source port")
field("uint16", "flow.dst_port", "Destination port")
field("ipv4", "flow.src", "Source")
field("ipv4", "flow.dst", "Destination")
field("ipv6", "flow.src6", "Source")
field("ipv6", "flow.dst6", "Destination")
proto.fields = f

local malformed = ProtoExpert.new("gtp5gx_int.malformed", "Malformed INT",
	expert.group.MALFORMED, expert.severity.ERROR)
proto.experts = {malformed}

proto.prefs.ext_type = Pref.uint("Extension header type", DEFAULT_TYPE,
	"The module parameter int_ext_type, in decimal")

-- By instruction bit. Any other standard bit stands for four bytes.
local STANDARD = {
	[0x8000] = {{"node", 4, "Node"}},
	[0x4000] = {{"ingress_if", 2, "Ingress interface"}, {"egress_if", 2, "Egress interface"}},
	[0x2000] = {{"latency", 4, "Hop latency"}},
	[0x1000] = {{"queue_id", 1, "Queue id"}, {"queue", 3, "Queue"}},
	[0x0800] = {{"ingress_time", 8, "Ingress time"}},
	[0x0400] = {{"egress_time", 8, "Egress time"}},
	[0x0200] = {{"other", 8, "Level 2 interfaces"}},
	[0x0100] = {{"utilisation", 4, "Utilisation"}},
}

-- Wireshark has shipped Lua 5.1 to 5.4, which agree on no bit operations.
local function has(bits, bit)
	return bits % (2 * bit) >= bit
end

-- The values of a hop in order, or nil if they do not fit its size.
local function hop_layout(instructions, ours, size)
	local layout, bit = {}, 0x8000
	local function add(value)
		layout[#layout + 1] = value
		size = size - value[2]
	end

	while bit > CHECKSUM do
		if has(instructions, bit) then
			for _, value in ipairs(STANDARD[bit] or {{"other", 4, "Other value"}}) do
				add(value)
			end
		end
		bit = math.floor(bit / 2)
	end
	if has(ours, 0x8000) then add({"rx_bytes", 8, "Bytes received"}) end
	if has(ours, 0x4000) then add({"tx_bytes", 8, "Bytes sent"}) end
	local checksum = has(instructions, CHECKSUM) and 4 or 0
	if size > checksum then add({"other", size - checksum, "Domain's values"}) end
	if checksum > 0 then add({"other", checksum, "Checksum complement"}) end
	return size == 0 and layout or nil
end

local function dissect_hop(range, layout, number, tree)
	local hop, at = tree:add(f.hop, range):append_text(" " .. number), 0

	for _, value in ipairs(layout) do
		local name, size, label = value[1], value[2], value[3]
		local bytes = range:range(at, size)

		if bytes:raw() == string.rep("\255", size) then
			hop:add(bytes, label .. ": not measured")
		elseif name == "other" then
			hop:add(f.other, bytes):set_text(label .. ": " .. bytes:bytes():tohex(true))
		else
			hop:add(f[name], bytes)
			if name == "node" then hop:append_text(": node " .. bytes:uint()) end
		end
		at = at + size
	end
end

-- Returns the number of hops, or nil and what is wrong.
local function dissect_stack(tvb, size, tree)
	local header = tvb(HEADER_AT, STACK_AT - HEADER_AT)
	local hop_size = header:range(2, 1):uint() % 32 * 4
	local ds = header:range(8, 2):uint()
	local ours = header:range(6, 2):uint() == DOMAIN and ds - ds % SEQUENCE or 0
	local layout = hop_layout(header:range(4, 2):uint(), ours, hop_size)
	local source = has(ours, SEQUENCE) and SOURCE_SIZE or 0

	if not layout then return nil, "a hop is too short for its instructions" end
	if size < source then return nil, "the source's sequence number is missing" end
	size = size - source
	local count = hop_size > 0 and math.floor(size / hop_size) or 0
	-- An instruction that we do not know may put data of any size below the hops.
	if size ~= count * hop_size and ds == ours then
		return nil, "the stack does not hold a whole number of hops"
	end

	tree:add(f.hops, count):set_generated()
	-- In the order of the path, which is the reverse of that in the packet.
	for number = 1, count do
		dissect_hop(tvb(STACK_AT + (count - number) * hop_size, hop_size), layout, number, tree)
	end
	if source > 0 then
		tree:add(f.flow_id, tvb(STACK_AT + size, 4))
		tree:add(f.sequence, tvb(STACK_AT + size + 4, 4))
	end
	return count
end

local function dissect_address(range, name, tree)
	if range:range(0, 12):raw() == string.rep("\0", 10) .. "\255\255" then
		tree:add(f[name], range:range(12, 4))
	else
		tree:add(f[name .. "6"], range)
	end
end

-- What follows the last extension of a packet with the D flag. Returns a word for it.
local function dissect_payload(tvb, tree)
	local at = 0

	while at + 1 < tvb:len() and tvb(at, 1):uint() ~= 0 and tvb(at + 1, 1):uint() ~= 0 do
		at = at + 4 * tvb(at + 1, 1):uint()
	end
	at = at + 1
	if at == tvb:reported_len() then
		tree:add(f.probe):set_generated()
		return "probe"
	end
	local kind = at + FLOW_SIZE <= tvb:len() and tvb(at, 1):uint()
	if kind == FLOW_ADDRS or kind == FLOW_PORTS then
		local flow = tree:add(f.flow, tvb(at, FLOW_SIZE))

		flow:add(f["flow.protocol"], tvb(at + 1, 1))
		flow:add(f["flow.length"], tvb(at + 2, 2))
		if kind == FLOW_PORTS then
			flow:add(f["flow.src_port"], tvb(at + 4, 2))
			flow:add(f["flow.dst_port"], tvb(at + 6, 2))
		end
		dissect_address(tvb(at + 8, 16), "flow.src", flow)
		dissect_address(tvb(at + 24, 16), "flow.dst", flow)
	end
	return "telemetry only"
end

local HEADER = {
	{"version", 0, 1}, {"discard", 0, 1}, {"exceeded", 0, 1}, {"mtu", 0, 1}, {"hop_words", 2, 1},
	{"remaining", 3, 1}, {"instructions", 4, 2}, {"domain", 6, 2}, {"ds_instructions", 8, 2},
	{"ds_flags", 10, 2},
}

-- Returns what is wrong, or nil.
local function dissect(tvb, length, pinfo, tree)
	if length < STACK_AT - 1 + TAIL then return "too short for an INT header" end
	tree:add(f.shim_version, tvb(2, 1))
	if tvb(2, 1):uint() ~= SHIM_VERSION then return "unknown shim version" end
	for _, member in ipairs(HEADER) do
		tree:add(f[member[1]], tvb(HEADER_AT + member[2], member[3]))
	end
	local flags = tvb(HEADER_AT, 1):uint()
	if math.floor(flags / 16) ~= INT_VERSION then return "unknown INT version" end

	local count, fault = dissect_stack(tvb, length - (STACK_AT - 1) - TAIL, tree)
	if not count then return fault end
	local summary = count .. (count == 1 and " hop" or " hops")
	if has(flags, DISCARD) then
		summary = dissect_payload(tvb, tree) .. ", " .. summary
		pinfo.cols.info:append(" [INT " .. summary .. "]")
	end
	tree:append_text(": " .. summary)
end

function proto.dissector(tvb, pinfo, root)
	local length = tvb:len() >= 2 and 4 * tvb(1, 1):uint() or 0

	-- If the capture or the packet ends early, GTP's own dissector says so.
	if length == 0 or tvb:len() < 1 + length then return 0 end
	local tree = root:add(proto, tvb(1, length))
	local fault = dissect(tvb, length, pinfo, tree)
	if fault then tree:add_proto_expert_info(malformed, "Malformed INT: " .. fault) end
	return 1 + length
end

local extensions = DissectorTable.get("gtp.hdr_ext")
local registered = DEFAULT_TYPE

extensions:add(registered, proto)

function proto.prefs_changed()
	if proto.prefs.ext_type < 1 or proto.prefs.ext_type > 255 then
		report_failure("gtp5gx_int.ext_type goes from 1 to 255")
		return
	end
	extensions:remove(registered, proto)
	registered = proto.prefs.ext_type
	extensions:add(registered, proto)
end
