import type { PlainDocument, SealedFile } from '../../../types/document';
import type { Path, Tree } from '../../../types/tree';
import { withFile } from '../../errors';
import { readAt } from '../../tree/access';
import { isContainer, MAX_DEPTH, namesOf, tooDeep } from '../../tree/values';

export type SchemeName = 'secure-config' | 'kq' | 'dotenvx';

const SHAPES: Record<SchemeName, string> = {
  'secure-config': String.raw`ENCRYPTED\|[\da-fA-F]{32}\|[\da-fA-F]+`,
  kq: String.raw`ENC:[\dA-Za-z+/]+={0,2}:[\dA-Za-z+/]{16}:[\dA-Za-z+/]{22}==`,
  dotenvx: String.raw`encrypted:B[\dA-Za-z+/]{128}[\dA-Za-z+/]+={0,2}`,
};

const WHOLE = Object.entries(SHAPES).map(([name, shape]) => [name as SchemeName, new RegExp(`^${shape}$`)] as const);
const DAMAGED = /^(?:ENCRYPTED\||ENC:|encrypted:)\S{40}/;

/** Finds encrypted values anywhere in a text. */
export const ANYWHERE = new RegExp(Object.values(SHAPES).join('|'), 'g');

/** The tool whose encrypted value this is, judged by its whole shape. */
export function schemeOf(value: unknown): SchemeName | undefined {
  return typeof value === 'string' ? WHOLE.find(([, shape]) => shape.test(value))?.[0] : undefined;
}

/** Starts like an encrypted value and is as long as one. Beside real ones, that is one which was cut or edited. */
export function resemblesEncrypted(value: unknown): boolean {
  return typeof value === 'string' && DAMAGED.test(value);
}

export const HMAC_NAME = '__hmac';

/** Whether a key is one that the tools keep for themselves. */
export function isOwnKey([name = '', below]: Path): boolean {
  return below === undefined && (name === HMAC_NAME || name.startsWith('DOTENV_PUBLIC_KEY'));
}

export function isHmac(value: unknown): value is string {
  return typeof value === 'string' && /^[\da-f]{64}$/i.test(value);
}

/** A copy of `node` in which each scalar is what `convert` makes of it. Undefined leaves it out. */
export function mapScalars(node: unknown, convert: (value: unknown, path: Path) => unknown, path: Path = []): unknown {
  if (!isContainer(node)) return convert(node, path);
  if (path.length > MAX_DEPTH) throw tooDeep();
  const copy = (Array.isArray(node) ? new Array<unknown>(node.length) : {}) as Tree;
  for (const name of namesOf(node)) {
    const child = mapScalars(node[name], convert, [...path, name]);
    if (child !== undefined) copy[name] = child;
  }
  return copy;
}

/** The tool that the file belongs to, which is the one that new secrets are encrypted for. */
export function schemeIn(file: string, document: PlainDocument): SchemeName | undefined {
  let first: SchemeName | undefined;
  withFile(file, () => mapScalars(document.tree, (value) => (first ??= schemeOf(value))));
  if (first) return first;
  if (isHmac(readAt(document.tree, [HMAC_NAME]))) return 'secure-config';
  const { variables } = document.format;
  const names = variables ? namesOf(document.tree as Tree) : [];
  // dotenvx has set the file up, and it has no value yet.
  if (names.length > 0 && names.every((name) => name.startsWith('DOTENV_PUBLIC_KEY'))) return 'dotenvx';
  // A role shows only some of a file's values, so the others are searched too.
  const texts = document.format.inlineSecrets?.texts(document.text) ?? [];
  return texts.map(schemeOf).find((scheme) => scheme === 'kq');
}

/** The dotenvx public keys that a file names. */
export function publicKeysIn(sealed: SealedFile): { suffix: string; key: string }[] {
  const found = sealed.plain().text.matchAll(/DOTENV_PUBLIC_KEY(\w{0,100})[ \t"':=]{1,20}(0[23][\da-f]{64})/g);
  return Array.from(found, ([, suffix = '', key = '']) => ({ suffix, key }));
}
