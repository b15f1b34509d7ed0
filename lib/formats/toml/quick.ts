// Reads ordinary TOML with smol-toml, which is light but keeps no positions and no spellings. Dates, numbers that lose
// their value and all mistakes are left to the full reader.
import { parse } from 'smol-toml';
import type { Tree } from '../../../types/tree';
import { budgetIfLong } from '../../tree/quick-values';

/** Well inside the full reader's limit. */
const DEEPEST = 64;
/** A float that a number would make zero, a lone CR, and a continued line, after which the package may drop quotes. */
const UNUSUAL = /\d[eE]-[\d_]{3,}(?![\w"'-])|\.[0_]{200}|\r(?!\n)|\\[ \t]*\r?\n/;

/** After `[[a.b.c]]` and `[a.b]`, the package lets a dotted key under `[a]` add to `b`, which TOML forbids. */
function mayReopenTable(text: string): boolean {
  return (
    text.includes('[[') &&
    /(?:^\ufeff?|\n)[ \t]*\[\[[^\n.]*\.[^\n.]*\./.test(text) &&
    /\n[ \t]*(?:[\w-]+|"(?:[^\n"\\]|\\[^\n])*"|'[^\n']*')[ \t]*\./.test(text)
  );
}

/** `parsed` in ordinary objects, since the package's have no prototype. Throws at what the full reader must see. */
function ordinary(parsed: unknown, depth: number): unknown {
  if (typeof parsed !== 'object') {
    if (parsed === Infinity || parsed === -Infinity) throw new RangeError('A number may have overflowed');
    return parsed;
  }
  if (depth > DEEPEST || parsed instanceof Date) throw new RangeError('This is not ordinary TOML');
  if (Array.isArray(parsed)) return parsed.map((item) => ordinary(item, depth + 1));
  const tree: Tree = {};
  for (const name in parsed) tree[name] = ordinary((parsed as Tree)[name], depth + 1);
  return tree;
}

/** The table that `text` holds. Undefined where the full reader is needed. */
export function readQuickToml(text: string): Tree | undefined {
  try {
    const budget = budgetIfLong(text);
    // The package keeps a record of each key and table beside its value.
    budget?.spendOnEach(text, '[{.', 1400);
    budget?.spendOnEach(text, '=', 700);
    budget?.spendOnEach(text, ',\\\n', 64);
    if (UNUSUAL.test(text) || mayReopenTable(text)) return undefined;
    return ordinary(
      parse(text.replaceAll('\r\n', '\n'), { maxDepth: DEEPEST, unsafeKeyBehaviour: 'throw' }),
      0,
    ) as Tree;
  } catch {
    return undefined;
  }
}
