import { decode } from '../../disk/decode';
import { readBytes } from '../../disk/read-async';
import type { UpdateOptions } from '../../disk/update';
import { withFile } from '../../errors';
import { isTree } from '../../tree/values';
import type { Codecs } from './codec';
import { readField, toFields, toTree, type Field } from './fields';
import { checkFormat, damaged, FORMAT, parseJson, toHead } from './layout';
import type { Replica } from './replica';
import type { Settings } from './settings';

export const CACHE_OPTIONS: UpdateOptions = { mode: 0o600, maxBytes: 256 * 1024 * 1024 };

/** The text of a cache file that holds `content`, as of `replica`. Fields are as in Redis, encrypted or not. */
export function cacheBytes({ server, namespace }: Settings, replica: Replica, content: unknown): Buffer {
  const { head, time, keptSince, codec } = replica;
  const fields = codec ? [...toFields(content, replica.fields, codec)] : [];
  const values = Object.fromEntries(fields.map(([name, { stored }]) => [name, stored]));
  const cache = { format: FORMAT, server, namespace, head, time, keptSince, encryption: codec?.encryption, values };
  return Buffer.from(`${JSON.stringify(cache, null, 2)}\n`);
}

/** Undefined when there is no such file. */
export async function readCache(file: string, settings: Settings, codecs: Codecs): Promise<Replica | undefined> {
  const bytes = await readBytes(file, CACHE_OPTIONS.maxBytes);
  return bytes && parseCache(bytes, file, settings, codecs);
}

export function parseCache(bytes: Buffer, file: string, settings: Settings, codecs: Codecs): Replica {
  const place = `the cache file ${file}`;
  const cache = parseJson(withFile(file, () => decode(bytes)).text);
  if (cache === undefined) throw damaged(place, 'it is not JSON');
  const { format, server, namespace, head, time, keptSince, encryption, values } = isTree(cache) ? cache : {};
  checkFormat(format, place);
  const hasTimes = [time, keptSince ?? 0].every(Number.isSafeInteger);
  if (!isTree(values) || !hasTimes || (encryption !== undefined && typeof encryption !== 'string'))
    throw damaged(place, 'it is damaged');
  if (namespace !== settings.namespace) throw damaged(place, 'it belongs to another namespace');

  const entries = Object.entries(values);
  const codec = head === undefined && entries.length === 0 ? undefined : codecs.existing(encryption, place);
  const fields = new Map<string, Field>();
  for (const [name, stored] of entries) {
    if (!codec || typeof stored !== 'string') throw damaged(place, 'it is damaged');
    fields.set(name, readField(name, stored, codec, place));
  }
  const replica = { head: undefined, fields, codec, tree: toTree(fields, place), time: 0, isCached: true };
  // Another server's values may stand in during an outage, but this server has not lost them and must not be sent them.
  if (server !== settings.server) return replica;
  const seen = head === undefined ? undefined : toHead(head, place);
  return { ...replica, head: seen, time: time as number, keptSince: (keptSince ?? undefined) as number | undefined };
}
