// Reads and writes the top-level entries of a file.
import type { PlainDocument, SealedFile } from '../../../types/document';
import type { SecureOptions } from '../../../types/secure';
import type { Change, Tree } from '../../../types/tree';
import { usageError, withFile, type ConfigError } from '../../errors';
import { cannotHold } from '../../formats/storable';
import { diff } from '../../tree/diff';
import { childOf, isEqual } from '../../tree/equal';
import { isTree, namesOf } from '../../tree/values';
import { cannotDecrypt, hasSecret, noSecret, openWithAnySecret } from '../secret';
import { deriveKey, HEADER, isEntry, looksNative, newDerivation, openValue, sealValue } from './cipher';
import type { Derivation, DerivedKey } from './cipher';
import { isHeader, manifestOf, openHeader, sealHeader, VERSION, type Header, type Manifest } from './header';

// The file that people see, as named entries. A list of variables has no nesting, so there an entry is the text
// `alg:…,value:…`.

const isFlat = (document: PlainDocument): boolean => document.format.variables !== undefined;

function fieldsIn(text: unknown): unknown {
  if (typeof text !== 'string' || !text.startsWith('alg:')) return text;
  const fields = text.split(',').map((field) => field.split(':'));
  return fields.every((field) => field.length === 2) ? Object.fromEntries(fields) : text;
}

/** Empty when the root is not an object. */
export function readEntries(sealed: SealedFile): Tree {
  const document = sealed.plain();
  const tree = document.tree;
  if (!isTree(tree)) return {};
  return isFlat(document) ? Object.fromEntries(namesOf(tree).map((name) => [name, fieldsIn(tree[name])])) : tree;
}

/** An entry as `document` can hold it. */
function asWritten(document: PlainDocument, entry: object | undefined): unknown {
  if (!entry || !isFlat(document)) return entry;
  return Object.entries(entry)
    .map((field) => field.join(':'))
    .join(',');
}

/** The top-level values that `isEncrypted` does not claim. */
export function readableEntries(sealed: SealedFile, isEncrypted: (entry: unknown) => boolean): Tree {
  const entries = readEntries(sealed);
  const names = namesOf(entries).filter((name) => !isEncrypted(entries[name]));
  return Object.fromEntries(names.map((name) => [name, entries[name]]));
}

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

/** An entry that does not open is tried under this many other names, to tell whether entries were swapped. */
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

/** Why the file's entries, each of them genuine, are not the set that it was saved with. */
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

const HOLDER = 'an encrypted file';

export function asValues(root: unknown): Tree {
  if (!isTree(root)) throw cannotHold([], 'anything but an object at the top', HOLDER);
  if (childOf(root, HEADER) !== undefined) throw cannotHold([HEADER], 'a key of this name, which is reserved', HOLDER);
  return root;
}

/**
 * `outer` with the entries for `next`. Where `before.sealing` is given its key stays, and so does the ciphertext of
 * each value that is the same. Comments in `outer` stay as they are.
 */
export function writeContents(sealed: SealedFile, outer: PlainDocument, before: Contents, next: Contents): Buffer {
  return withFile(sealed.file, () => {
    if (outer.format.inlineSecrets) throw usageError('its format takes `ENC:` values, and cannot be encrypted whole');
    const { sealing } = before;
    const derivation = sealing?.derivation ?? newDerivation(sealed.options);
    const key = sealing?.key ?? deriveKey(sealed.options, derivation, sealed.keys);
    const alg = sealed.options?.alg;

    const entries = new Map<string, object>();
    for (const name of namesOf(next.values)) {
      const value = next.values[name];
      const kept = isEqual(childOf(before.values, name), value) ? sealing?.entries.get(name) : undefined;
      if (value !== undefined) entries.set(name, kept ?? sealValue(key, name, value, alg));
    }

    const header = sealHeader(key, derivation, manifestOf(entries), next.layout, alg);
    const written: Tree = { [HEADER]: asWritten(outer, header) };
    for (const [name, entry] of entries) written[name] = asWritten(outer, entry);
    const current = outer.tree;
    // A format without types reads the version back as text, which is no reason to write it again.
    const isSameVersion = ({ path }: Change): boolean => path[0] === HEADER && path[1] === 'version';
    const changes = diff(current, written).filter((change) => !isSameVersion(change));
    return outer.edit(changes);
  });
}
