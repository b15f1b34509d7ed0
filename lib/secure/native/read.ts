import type { SealedFile } from '../../../types/document';
import type { SecureOptions } from '../../../types/secure';
import type { Tree } from '../../../types/tree';
import { withFile, type ConfigError } from '../../errors';
import { isTree, namesOf } from '../../tree/values';
import { cannotDecrypt, noSecret } from '../failure';
import { hasSecret, openWithAnySecret } from '../secret';
import { deriveKey, openValue, type Derivation, type DerivedKey } from './cipher';
import { isHeader, manifestOf, openHeader, VERSION, type Header, type Manifest } from './header';
import { HEADER, isEntry, looksNative } from './shape';

/** A file's values, and whatever of its encryption a save can keep. */
export interface Contents {
  values: Tree;
  /** The plain file's own text, comments included. */
  layout?: Buffer;
  /** It opened with a secret other than the first. */
  needsRekey?: boolean;
  /** Absent for a new file, for one of nconf's, and for one that needs a new key. */
  sealing?: { key: DerivedKey; derivation: Derivation; entries: ReadonlyMap<string, unknown> };
}

/** Each try reads a whole entry, so only this many other names are tried for one that does not open. */
const MOST_NAMES_TRIED = 16;

function headerIn(sealed: SealedFile, header: unknown): Header {
  if (header === undefined) throw cannotDecrypt(sealed, `its ${HEADER} entry was removed`);
  const version = isTree(header) ? header.version : undefined;
  if (Number(typeof version === 'object' ? 0 : version) > VERSION) {
    throw cannotDecrypt(sealed, `its format is newer than version ${VERSION}. Upgrade confstack`, [HEADER]);
  }
  if (isTree(header) && isHeader(header) && (version === VERSION || version === `${VERSION}`)) return header;
  throw cannotDecrypt(sealed, `its ${HEADER} entry was edited`, [HEADER]);
}

/** The name that the entry now under `name` was made for, if it is in the file. */
function ownerOf(key: DerivedKey, name: string, entries: Map<string, unknown>, failed: string[]): string | undefined {
  const entry = entries.get(name);
  if (!isEntry(entry)) return undefined;
  for (const [other, held] of entries) if (other !== name && isEntry(held) && held.value === entry.value) return other;
  return failed.slice(1, 1 + MOST_NAMES_TRIED).find((other) => openValue(key, other, entry) !== undefined);
}

function badEntry(
  sealed: SealedFile,
  name: string,
  owner: string | undefined,
  [saved, found]: [Manifest, Manifest],
): ConfigError {
  let reason = 'was edited, or comes from another file';
  if (owner !== undefined) reason = `holds the value of "${owner}": entries were swapped or copied`;
  else if (found.count > saved.count) reason = 'was added without the secret';
  else if (found.count === saved.count && found.names !== saved.names) reason = 'was renamed, or replaced another';
  return cannotDecrypt(sealed, `the entry "${name}" ${reason}`, [name]);
}

/** Every entry is genuine here, so what is wrong is which of them the file holds. */
function badSet(saved: Manifest, found: Manifest): string | undefined {
  const counts = `it was saved with ${saved.count} and has ${found.count}`;
  if (found.count < saved.count) return `an entry was removed (${counts})`;
  if (found.count > saved.count) return `an entry was added from another version of the file (${counts})`;
  if (found.names !== saved.names) return 'an entry was removed, and one added from another version of the file';
  if (found.entries !== saved.entries) return 'an entry was rolled back, or merged from another version of the file';
  return undefined;
}

/** Decrypts and verifies everything, or throws the `DECRYPT` error that fits what is wrong. */
export function readContents(sealed: SealedFile, written: Tree): Contents {
  if (!hasSecret(sealed.options)) throw noSecret(sealed);
  const header = headerIn(sealed, written[HEADER]);
  const keyFor = (options: SecureOptions): DerivedKey =>
    withFile(sealed.file, () => deriveKey(options, header, sealed.keys));
  const fittingKey = (options: SecureOptions): DerivedKey | undefined => {
    const candidate = keyFor(options);
    return openHeader(candidate, header) && candidate;
  };
  const warning = { place: sealed.file, cure: 'Its next save encrypts it under the first secret.' };
  const opening = openWithAnySecret(sealed.options, fittingKey, warning);
  // With no key that fits, the first one still tells an edited header from a wrong secret.
  const key = opening?.result ?? keyFor(sealed.options);
  const entries = new Map(namesOf(written).map((name) => [name, written[name]]));
  entries.delete(HEADER);

  const values: Tree = {};
  const failed: string[] = [];
  for (const [name, entry] of entries) {
    values[name] = openValue(key, name, entry);
    if (values[name] === undefined) failed.push(name);
  }

  const opened = openHeader(key, header);
  if (!opened && (failed.length < entries.size || !looksNative(header))) {
    throw cannotDecrypt(sealed, `its ${HEADER} entry was edited`, [HEADER]);
  }
  if (!opened) throw cannotDecrypt(sealed, 'the secret is wrong (or the salt in the file was changed)');
  const found = manifestOf(entries);
  const [name] = failed;
  if (name !== undefined) throw badEntry(sealed, name, ownerOf(key, name, entries, failed), [opened.manifest, found]);
  const reason = badSet(opened.manifest, found);
  if (reason) throw cannotDecrypt(sealed, reason);
  if (!opening?.isFirst) return { values, layout: opened.layout, needsRekey: true };
  return { values, layout: opened.layout, sealing: { key, derivation: header, entries } };
}
