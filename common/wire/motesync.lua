-- Wireshark's view of the radio protocol; docs/protocols.md specifies it.
--     wireshark -X lua_script:motesync.lua air.pcap
--
-- A layout lists its fields in order, each as "TYPE NAME". `tail` has those that older firmware
-- does not send, and `each` those that repeat to the end. Any other bytes are shown as `rest`,
-- since a later release may add fields, unless they are known to be `data`.

local VERSION = 1

local RECORD_HEADER = "u8 size, u8 type, x32 session, u32 time_s"
local SAMPLE = [[i64 local_ns, i64 network_ns, u32 bound_ns, u32 frames_sent, x16 timeline, u16 root,
    u16 parent, i16 temperature_cc, u8 state, u8 hops, i8 signal_dbm, ]]
local STAMP = "i64 local_ns, i64 network_ns, u32 bound_ns, u32 number, x16 timeline, u16 root, "
local ADVERT = "x8 flags, x16 timeline, u16 root, u16 flood_slot, u32 burst_in"

local RECORDS = {
    [1] = { "settings", "x64 ieee, u16 request, u8 refused", each = "u16 value" },
    [2] = { "sample", SAMPLE },
    [3] = { "pairs", "u32 round", each = "i64 sender_ns, i64 receiver_ns, u8 index" },
    [4] = { "round", [[u32 round, u32 flood, u16 root, u16 parent, u16 delay_ns, u16 tick,
        u8 method, u8 window, u8 burst, u8 pairs, u8 hops, u8 fresh, x8 flags, u8 used,
        i64 anchor_sender_ns, i64 anchor_receiver_ns, i64 skew, u32 skew_bound]],
        tail = "u8 version, u8 sent, i16 noise_ns, i32 thermal_skew, i64 thermal_ns" },
    [5] = { "anomalies", "u16 mismatched_node, u8 mismatch", each = "u16 count" },
    [6] = { "beacon", SAMPLE .. "i32 rate, u16 next_hop, u8 sink_hops", each = "u16 node, i32 counts" },
    [7] = { "route", [[u16 next_hop, u8 sink_hops, u16 cost, u16 slot, u32 dropped, u32 deferred,
        u32 unanswered]], each = "u16 node, u8 heard, u8 answered, i8 signal_dbm" },
    [8] = { "edges", STAMP .. "i32 drift_ns", each = "u32 after_ns, u8 skipped" },
    [9] = { "analog", STAMP .. "i32 drift_ns, u16 rate_chz", data = true },
    [10] = { "reading", STAMP .. "i32 value, u8 kind, u8 data_size", data = true },
    [11] = { "reading_rest", data = true },
    [12] = { "power", [[u8 sleep, u8 obstacle, x8 tx_power, u16 supply_mv, u32 span, u32 awake,
        u32 listening, u16 sending_ms]] },
    [14] = { "losses", "u32 edges_skipped, u32 blind_ms, u32 samples_missed, u32 readings_refused" },
}

local FRAMES = {
    [1] = { "sync", [[x16 timeline, u16 root, u32 flood, u16 parent, u8 hops, x8 flags, u8 index,
        u8 burst, u16 delay_ns, u16 typical_delay_ns, u16 child, u16 child_delay_ns, u16 child,
        u16 child_delay_ns, u32 count, i64 network_ns, i32 rate, u16 tick, u32 stamp]],
        tail = [[u32 offset, u16 interval, u16 slot, i16 path_noise_ns, i16 excess_delay_ns,
        i16 own_error_ns]] },
    [2] = { "probe", [[x32 session, u32 time_s, u32 durable, u8 slots, u8 slot_ms, u16 join_ms,
        u8 first]] },
    [3] = { "upload", "u16 node, u8 relays, x16 tag, x32 boot, u32 sequence", records = true },
    [4] = { "receipt", "x32 boot, u32 sequence, u32 ticket, u8 slot, u8 taken",
        tail = "u8 size, x32 epoch, u16 durable" },
    [5] = { "config", "u16 target, u16 request", each = "u8 key, u16 value" },
    [6] = { "beacon", [[x32 session, u32 time_s, u8 interval_s, u8 number, u32 probe_s,
        u16 next_hop, u16 cost, u8 hops, x32 epoch, u16 durable, u16 slot, u16 nearby_first,
        u16 nearby_last, u16 clashing_node, u16 clashing_slot]], tail = "u8 probe_age, " .. ADVERT },
    [7] = { "advert", ADVERT },
    [15] = { "clock", "x32 boot, u32 counter" },
}

local protocol = Proto("motesync", "motesync time synchronisation")
local cut_short = ProtoExpert.new("motesync.short", "Too short for its type",
    expert.group.MALFORMED, expert.severity.ERROR)
local fields = {
    rest = ProtoField.bytes("motesync.rest", "rest"),
    data = ProtoField.bytes("motesync.data", "data"),
}

-- Declares a layout's fields as motesync.PREFIXNAME, and returns them with their total size.
local function compile(prefix, text)
    local layout = { size = 0 }

    for kind, bits, name in (text or ""):gmatch("([uix])(%d+) ([%w_]+)") do
        local key = "motesync." .. prefix .. name
        local make = ProtoField[(kind == "i" and "int" or "uint") .. bits]
        local size = math.floor(bits / 8)

        fields[key] = fields[key] or make(key, name, kind == "x" and base.HEX or base.DEC)
        layout[#layout + 1] = { field = fields[key], size = size }
        layout.size = layout.size + size
    end
    return layout
end

local header = compile("", "u8 version, u8 type")
local record_header = compile("record.", RECORD_HEADER)
for _, kinds in ipairs({ FRAMES, RECORDS }) do
    for _, kind in pairs(kinds) do
        kind.name = kind[1]
        kind.fixed = compile(kind.name .. ".", kind[2])
        kind.optional = compile(kind.name .. ".", kind.tail)
        kind.repeated = compile(kind.name .. ".", kind.each)
    end
end
protocol.fields = fields
protocol.experts = { cut_short }

-- These return the offset after what they have shown.
local function show_fields(layout, bytes, at, tree)
    if at + layout.size > bytes:len() then
        tree:add_proto_expert_info(cut_short)
        return bytes:len()
    end
    for _, part in ipairs(layout) do
        tree:add_le(part.field, bytes(at, part.size))
        at = at + part.size
    end
    return at
end

local function show_body(kind, bytes, at, tree)
    at = show_fields(kind.fixed, bytes, at, tree)
    for _, part in ipairs(kind.optional) do
        if at + part.size > bytes:len() then
            break
        end
        at = show_fields({ part, size = part.size }, bytes, at, tree)
    end
    while kind.each and at + kind.repeated.size <= bytes:len() do
        at = show_fields(kind.repeated, bytes, at, tree)
    end
    if kind.data and at < bytes:len() then
        tree:add(fields.data, bytes(at))
        return bytes:len()
    end
    return at
end

local function show_rest(bytes, at, tree)
    if at < bytes:len() then
        tree:add(fields.rest, bytes(at))
    end
end

local function show_records(bytes, at, tree, info)
    while at < bytes:len() do
        local size = bytes(at, 1):uint()

        if size < record_header.size or at + size > bytes:len() then
            tree:add_proto_expert_info(cut_short)
            break
        end
        local record = bytes(at, size):tvb()
        local kind = RECORDS[record(1, 1):uint()]
        local name = kind and kind.name or "unknown"
        local branch = tree:add(record(), "Record: " .. name)
        local shown = show_fields(record_header, record, 0, branch)

        show_rest(record, kind and show_body(kind, record, shown, branch) or shown, branch)
        info:append(" " .. name)
        at = at + size
    end
    return at
end

local function dissect(bytes, packet, root)
    local kind = bytes:len() >= header.size and bytes(0, 1):uint() == VERSION
        and FRAMES[bytes(1, 1):uint()]

    if not kind then
        return false
    end
    local tree = root:add(protocol, bytes(), "motesync " .. kind.name)
    local at = show_body(kind, bytes, show_fields(header, bytes, 0, tree), tree)

    packet.cols.protocol = "motesync"
    packet.cols.info = kind.name
    if kind.records then
        at = show_records(bytes, at, tree, packet.cols.info)
    end
    show_rest(bytes, at, tree)
    return true
end

protocol:register_heuristic("wpan", dissect)
