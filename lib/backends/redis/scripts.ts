import { LOG_LENGTH } from './layout';

/**
 * Both scripts take the keys `values` and `log`. Requests and replies are one JSON text each, which is quicker for
 * large trees than many arguments and is the same under every client and protocol version. `call` names a
 * command that the user may not run, which Redis before 7.2 does not. Any other failure is raised by sending it again.
 */
const PRELUDE = `
local function call(command, ...)
  local reply = redis.pcall(command, ...)
  if type(reply) ~= 'table' or not reply.err then return reply end
  if string.find(reply.err, "can't run") then error("no permissions to run the '" .. command .. "' command", 0) end
  return redis.call(command, ...)
end
local function record(text)
  local ok, value = pcall(cjson.decode, text)
  if ok and type(value) == 'table' and type(value.time) == 'number' then return value end
end
local stored = call('HGET', KEYS[1], 'head')
local head = stored and record(stored)
`;

export interface ReadReply {
  /** False when the namespace is empty. */
  head: string | false;
  /**
   * Log entries, newest first: those after the reader's revision, or all there are when that is not among them. A first
   * read gets them without their fields.
   */
  log?: string[];
  /** The log leads back to the reader's revision. */
  follows?: boolean;
  /** Names and values in turn. `false` is a removed field. */
  fields?: (string | false)[];
  /** `fields` has only what changed since the reader's revision. */
  partial?: boolean;
  /** The number of fields, in place of them, when they may take long to send. Ask again with 'large'. */
  size?: number;
}

/**
 * Arguments: the id of the reader's revision, its number (0 after an empty namespace, '' for a first read), 'whole' to
 * have every field regardless, and 'large' when the reader will wait for any number of them. Revisions are told apart
 * by id, never by time: after a failover, the saves of two servers interleave.
 */
export const READ = `${PRELUDE}
local id, known, whole = ARGV[1], tonumber(ARGV[2]), ARGV[3] == 'whole'
if not stored then return cjson.encode({ head = call('EXISTS', KEYS[1]) == 1 and '' }) end
local reply = { head = stored, follows = head and head.id == id }
if not head or type(head.revision) ~= 'number' or (reply.follows and not whole) then return cjson.encode(reply) end

local log, changed, revision = {}, {}, head.revision
while not reply.follows do
  if revision == 0 then reply.follows = known == 0 break end
  local text = call('HGET', KEYS[2], revision)
  local cut = text and not known and string.find(text, ',"fields":', 1, true)
  if cut then text = string.sub(text, 1, cut - 1) .. '}' end
  local entry = text and record(text)
  if not entry or (revision == head.revision and entry.id ~= head.id) then break end
  if entry.id == id then reply.follows = true break end
  log[#log + 1] = text
  if type(entry.fields) ~= 'table' or entry.restores then whole = true
  else for _, name in ipairs(entry.fields) do changed[name] = true end end
  revision = revision - 1
end

local fields = {}
reply.partial = not whole and id ~= '' and reply.follows
if reply.partial then
  for name in pairs(changed) do
    fields[#fields + 1] = name
    fields[#fields + 1] = call('HGET', KEYS[1], name)
  end
else
  local size = call('HLEN', KEYS[1])
  if size > 10000 and ARGV[4] ~= 'large' then return cjson.encode({ size = size }) end
  fields = call('HGETALL', KEYS[1])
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
local clock = call('TIME')
new.time = math.max(clock[1] * 1000 + math.floor(clock[2] / 1000), new.time + 1)
entry.time = new.time
local headText = cjson.encode(new)
local entryText = string.sub(cjson.encode(entry), 1, -2) .. (request.fields and ',"fields":' .. request.fields or '') .. '}'
call('HLEN', KEYS[2])

local function inBatches(command, list)
  for first = 1, #list, 1000 do call(command, KEYS[1], unpack(list, first, math.min(first + 999, #list))) end
end
call('HSET', KEYS[2], new.revision, entryText)
call('HDEL', KEYS[2], new.revision - ${LOG_LENGTH})
inBatches('HDEL', request.remove)
inBatches('HSET', request.set)
call('HSET', KEYS[1], 'head', headText)
redis.pcall('PUBLISH', ARGV[3], new.id)
return string.format('%.0f', new.time)
`;
