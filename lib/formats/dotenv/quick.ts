// Reads the usual dotenv file with one pattern, where the full scanner would take longer to compile than to run.
import type { Tree } from '../../../types/tree';
import { PROTO } from '../../tree/values';

/** Any process can afford the variables in a text of this length. */
const LONGEST = 100_000;
/** Base64 of this length may have been wrapped, and then its last line looks like an empty variable. */
const MAY_BE_WRAPPED = 40;

/** A comment, a blank line, or `NAME=value`, with the value in ASCII or within quotes that hold no escape. */
const LINE =
  /(?:(?:export )?([\w.-]+)=(?:([!$-&(-<>-_a-~][!-~]*(?: +[!"$-~][!-~]*)*)|'([^'\r\n]*)'|"([^"\\\r\n]*)")?(?: +(?:#.*)?)?|#.*)?(?:\r?\n|$)/y;

/** The variables in `text`. Undefined where the full scanner is needed. */
export function readQuickDotenv(text: string): Tree | undefined {
  if (text.length > LONGEST) return undefined;
  const tree: Tree = {};
  let above = '';
  for (LINE.lastIndex = 0; LINE.lastIndex < text.length;) {
    const line = LINE.exec(text);
    if (!line || line[1] === PROTO) return undefined;
    if (line[1]) {
      const value = line[2] ?? line[3] ?? line[4];
      if (value === undefined && above.length >= MAY_BE_WRAPPED && !above.includes(':')) return undefined;
      tree[line[1]] = value ?? '';
    }
    above = line[2] ?? '';
  }
  return tree;
}
