import type { PlainDocument, SealedFile } from '../../../types/document';
import type { Path, Tree } from '../../../types/tree';
import { withFile } from '../../errors';
import { readAt } from '../../tree/access';
import { isContainer, MAX_DEPTH, namesOf, tooDeep } from '../../tree/values';
import { HMAC_NAME, isHmac, schemeOf, type SchemeName } from './marks';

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

/** A role shows only some of a file's values, so the others are searched too. */
function hiddenScheme({ format, text }: PlainDocument): SchemeName | undefined {
  return format.inlineSecrets
    ?.texts(text)
    .map(schemeOf)
    .find((scheme) => scheme === 'kq');
}

/** The tool that the file belongs to, which is the one that new secrets are encrypted for. */
export function schemeIn(file: string, document: PlainDocument): SchemeName | undefined {
  let first: SchemeName | undefined;
  withFile(file, () => mapScalars(document.tree, (value) => (first ??= schemeOf(value))));
  return first ?? (isHmac(readAt(document.tree, [HMAC_NAME])) ? 'secure-config' : hiddenScheme(document));
}

/** The dotenvx public keys that a file names. */
export function publicKeysIn(sealed: SealedFile): { suffix: string; key: string }[] {
  const found = sealed.plain().text.matchAll(/DOTENV_PUBLIC_KEY(\w{0,100})[ \t"':=]{1,20}(0[23][\da-f]{64})/g);
  return Array.from(found, ([, suffix = '', key = '']) => ({ suffix, key }));
}
