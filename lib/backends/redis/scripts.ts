import { LOG_LENGTH } from './layout';

/**
 * Both scripts take the keys `values` and `log`. Requests and replies are one JSON text each, which is quicker for
 * large trees than many arguments and is the same under every client and protocol version.
 */
const PRELUDE = `
local function record(text)
  local ok, value = pcall(cjson.decode, text)
  if ok and type(value) == 'table' and type(value.time) == 'number' then return value end
end
local stored = redis.call('HGET', KEYS[1], 'head')
local head = stored and record(stored)
`;

export interface ReadReply {
  /** False when the namespace is empty. */
  head: string | false;
  /** Log entries after the reader's time, newest first. */
  log?: string[];
  /** The id of the entry just before those, or '' when they go back to the first. Absent when the log ends sooner. */
  before?: string;
  /** Names and values in turn. `false` is a removed field. */
  fields?: (string | false)[];
  /** `fields` has only what changed since the reader's revision. */
  partial?: boolean;
  /** The number of fields, in place of them, when they may take long to send. Ask again with 'large'. */
  size?: number;
}

/**
 * Arguments: the reader's revision id, its time ('' for a first read), 'whole' to have every field regardless, and
 * 'large' when the reader will wait for any number of them.
 */
export const READ = `${PRELUDE}
local id, time, whole = ARGV[1], tonumber(ARGV[2]), ARGV[3] == 'whole'
if not stored then return cjson.encode({ head = redis.call('EXISTS', KEYS[1]) == 1 and '' }) end
local reply = { head = stored }
if not head or type(head.revision) ~= 'number' or (head.id == id and not whole) then return cjson.encode(reply) end

local log, changed, revision = {}, {}, head.revision
while time do
  if revision == 0 then reply.before = '' break end
  local text = redis.call('HGET', KEYS[2], revision)
  local entry = text and record(text)
  if not entry or (revision == head.revision and entry.id ~= head.id) then break end
  if entry.time <= time then reply.before = entry.id break end
  log[#log + 1] = text
  if type(entry.fields) ~= 'table' or entry.restores then whole = true
  else for _, name in ipairs(entry.fields) do changed[name] = true end end
  revision = revision - 1
end

local fields = {}
reply.partial = not whole and id ~= '' and reply.before == id
if reply.partial then
  for name in pairs(changed) do
    fields[#fields + 1] = name
    fields[#fields + 1] = redis.call('HGET', KEYS[1], name)
  end
else
  local size = redis.call('HLEN', KEYS[1])
  if size > 10000 and ARGV[4] ~= 'large' then return cjson.encode({ size = size }) end
  fields = redis.call('HGETALL', KEYS[1])
end
if #log > 0 then reply.log = log end
if #fields > 0 then reply.fields = fields end
return cjson.encode(reply)
`;

/**
 * Arguments: the id of the revision that the save builds on, the request, and the channel. Gives the new revision's
 * time, or '' when another save came first. Redis does not undo a script that fails, so all that may fail comes
 * before the first write, and a user who may not publish still saves.
 */
export const COMMIT = `${PRELUDE}
if (head and head.id or '') ~= ARGV[1] then return '' end
local request = cjson.decode(ARGV[2])
local new, entry = request.head, request.entry
local clock = redis.call('TIME')
new.time = math.max(clock[1] * 1000 + math.floor(clock[2] / 1000), new.time + 1)
entry.time = new.time
local headText = cjson.encode(new)
local entryText = string.sub(cjson.encode(entry), 1, -2) .. (request.fields and ',"fields":' .. request.fields or '') .. '}'
redis.call('HLEN', KEYS[2])

local function inBatches(command, list)
  for first = 1, #list, 1000 do redis.call(command, KEYS[1], unpack(list, first, math.min(first + 999, #list))) end
end
redis.call('HSET', KEYS[2], new.revision, entryText)
redis.call('HDEL', KEYS[2], new.revision - ${LOG_LENGTH})
inBatches('HDEL', request.remove)
inBatches('HSET', request.set)
redis.call('HSET', KEYS[1], 'head', headText)
redis.pcall('PUBLISH', ARGV[3], new.id)
return string.format('%.0f', new.time)
`;
