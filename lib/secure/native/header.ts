import { createHash } from 'node:crypto';
import type { Tree } from '../../../types/tree';
import { macIn, openBytes, sealBytes } from './cipher';
import type { Binding, Derivation, DerivedKey, NativeEntry } from './cipher';

export const VERSION = 1;
const LAYOUT: Binding = ['layout'];

export interface Header extends NativeEntry, Derivation {
  version: number | string;
  /** The plain file's own text, encrypted, when its values alone would not give it back. */
  layout?: string;
}

/** Which entries the file held when it was saved. Its size does not grow with theirs. */
export interface Manifest {
  count: number;
  names: string;
  entries: string;
}

const digest = (lines: readonly string[]): string =>
  createHash('sha256').update(JSON.stringify(lines)).digest('base64url').slice(0, 22);

/** Sorted, so that a tool which reorders the file's keys does no harm. */
export function manifestOf(entries: ReadonlyMap<string, unknown>): Manifest {
  const names = [...entries.keys()].sort();
  const macs = names.map((name) => (entries.get(name) as Partial<NativeEntry> | null)?.value);
  return {
    count: names.length,
    names: digest(names),
    entries: digest(macs.map((value) => (typeof value === 'string' ? macIn(value) : ''))),
  };
}

function bindingOf({ kdf, salt, layout }: Derivation & { layout?: string }): Binding {
  return ['header', `${VERSION}`, kdf, salt, layout === undefined ? 'none' : macIn(layout)];
}

export function isHeader(header: Tree): header is Tree & Header {
  const { alg, kdf, salt, value, layout = '' } = header;
  const fields = 'layout' in header ? 6 : 5;
  return (
    Object.keys(header).length === fields && [alg, kdf, salt, value, layout].every((field) => typeof field === 'string')
  );
}

export function sealHeader(
  key: DerivedKey,
  { kdf, salt }: Derivation,
  manifest: Manifest,
  plain: Buffer | undefined,
  wantedAlg: string | undefined,
): Header {
  const layout = plain && sealBytes(key, LAYOUT, plain, wantedAlg).value;
  const payload = Buffer.from(JSON.stringify([manifest.count, manifest.names, manifest.entries]));
  const { alg, value } = sealBytes(key, bindingOf({ kdf, salt, layout }), payload, wantedAlg);
  return { alg, version: VERSION, kdf, salt, value, ...(layout && { layout }) };
}

/** Undefined when the key is wrong or any field was edited. */
export function openHeader(key: DerivedKey, header: Header): { manifest: Manifest; layout?: Buffer } | undefined {
  const { alg, value } = header;
  const payload = openBytes(key, bindingOf(header), { alg, value });
  const layout = openBytes(key, LAYOUT, { alg, value: header.layout });
  if (!payload || (header.layout !== undefined && !layout)) return undefined;
  const [count, names, entries] = JSON.parse(payload.toString()) as [number, string, string];
  return { manifest: { count, names, entries }, layout };
}
