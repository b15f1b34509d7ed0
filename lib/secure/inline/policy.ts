import type { Path } from '../../../types/tree';
import { isNamedBeside, looksSecret, namesSecret } from '../../tree/secret-names';
import { readAt } from '../../tree/access';
import { isIndex, pathId } from '../../tree/path';
import { isOwnKey, mapScalars, resemblesEncrypted, schemeOf, type SchemeName } from './marks';

/** A shorter secret turns up inside other text by chance. */
const SHORTEST_SOUGHT = 8;

/** One id for the same place in every item of an array. */
const placeId = (path: Path): string => pathId(path.map((part) => (isIndex(part) ? '0' : part)));
const heldAt = (path: Path, value: unknown): string => `${placeId(path)}${typeof value} ${String(value)}`;

/** Decides which of the values that a save writes must be encrypted, from what was encrypted before. */
export class Policy {
  #places = new Set<string>();
  #secrets = new Set<string>();
  /** The lengths of the secrets that start with each text of the shortest length. */
  #lengths = new Map<string, Set<number>>();
  #readableItems = new Set<string>();

  /** `dotenvx encrypt` leaves no value readable, and `dotenvx set` keeps it so. */
  #encryptsAll: boolean;

  constructor(scheme: SchemeName, written: unknown, opened: unknown) {
    this.#encryptsAll = scheme === 'dotenvx';
    mapScalars(written, (value, path) => {
      if (!schemeOf(value) && value !== '' && !isOwnKey(path)) this.#encryptsAll = false;
      if (schemeOf(value)) this.#addSecret(path, String(readAt(opened, path)));
      else if (path.some(isIndex)) this.#readableItems.add(heldAt(path, value));
    });
  }

  /** Whether a value at `path` takes the place of an encrypted one, wraps it, or is its like in another array item. */
  guardsPlace(path: Path): boolean {
    if (this.#encryptsAll && !isOwnKey(path)) return true;
    return path.some((_, depth) => this.#places.has(placeId(path.slice(0, depth + 1))));
  }

  /** Whether `text` has a decrypted value in it. */
  holdsSecret(text: string): boolean {
    for (let start = 0; start + SHORTEST_SOUGHT <= text.length; start++) {
      for (const length of this.#lengths.get(text.slice(start, start + SHORTEST_SOUGHT)) ?? []) {
        if (this.#secrets.has(text.slice(start, start + length))) return true;
      }
    }
    return false;
  }

  /** For what is new or changed at `path` in `values`. `asText` says that the format will make text of it. */
  demands(values: unknown, path: Path, asText: boolean): boolean {
    const value = readAt(values, path);
    if (value == null) return false;
    const text = typeof value === 'string' || asText ? `${value as string}` : undefined;
    if (text && this.#secrets.has(text)) return true;
    // An item that was readable may shift within its array.
    if (this.#readableItems.has(heldAt(path, value))) return false;
    if (this.guardsPlace(path) || isNamedBeside(values, path)) return true;
    // `token: { ttl: 60 }` and `password: false` are settings about a secret.
    if (typeof value !== 'string') return typeof value !== 'boolean' && namesSecret(path.slice(-1));
    // Text that looks encrypted would not read back as itself.
    return namesSecret(path) || looksSecret(value) || resemblesEncrypted(value) || this.holdsSecret(value);
  }

  #addSecret(path: Path, secret: string): void {
    this.#places.add(placeId(path));
    this.#secrets.add(secret);
    if (secret.length < SHORTEST_SOUGHT) return;
    const start = secret.slice(0, SHORTEST_SOUGHT);
    this.#lengths.set(start, (this.#lengths.get(start) ?? new Set<number>()).add(secret.length));
  }
}
