import { stringify } from 'yaml';
import type { Tree } from '../../../../types/tree';
import { formatFor } from '../../../formats/choose';
import { lineEndOf, type Splice } from '../../../formats/splice';
import { METADATA_KEY, type Branch, type Layout, type Leaf, type Scalar } from '../model';
import { valueOf } from '../scalars';
import { nestedSyntax, spellFloat } from './nested';
import { rootOf } from './yaml/layout';
import { parseYaml, sopsQuoted, simplified } from './yaml/source';

const INDENT = 4;
const NEEDS_NO_QUOTES = /^[\p{L}_/][\p{L}\p{N}_./@+=:?&%$!~ -]*$/u;
const LOOKS_LIKE_SYNTAX = /^(?:true|false|null|yes|no|on|off|y|n)$|: |[: ]$/i;

interface YamlLayout extends Layout {
  endMarker?: number;
}

function parse(written: string, isPlain: boolean): YamlLayout {
  const given = written.replace(/\r(?!\n)/g, '\n');
  let source = parseYaml(given === '' || given.endsWith('\n') ? given : given + lineEndOf(given));
  const simple = isPlain || given.includes('*') ? simplified(source, isPlain) : source.text;
  if (simple !== source.text) source = parseYaml(simple);
  return { text: source.text, root: rootOf(source), endMarker: source.endMarker };
}

function spell(scalar: Scalar, { inFlow }: Leaf): string {
  const [value, { type, text }] = [valueOf(scalar), scalar];
  if (type === 'bool') return `${value}`;
  if (type === 'str')
    return !inFlow && NEEDS_NO_QUOTES.test(text) && !LOOKS_LIKE_SYNTAX.test(text) ? text : sopsQuoted(text);
  if (type !== 'float' || typeof value !== 'number') return text;
  if (!Number.isFinite(value)) return value > 0 ? '.inf' : value < 0 ? '-.inf' : '.nan';
  const digits = spellFloat(value);
  return /[.e]/.test(digits) ? digits : `${digits}.0`;
}

/** Several lines become a literal block, unless what follows would be taken for more of it. */
function display({ type, text: value }: Scalar, leaf: Leaf, { column }: Branch, text: string): string | undefined {
  if (type !== 'str' || column === undefined || !value.includes('\n')) return undefined;
  if (/^\s|\s\n$|[^\S\n]$|[^\P{C}\n]|[\u2028\u2029]/u.test(value)) return undefined;
  const following = new RegExp(`(\\r?\\n)+ {0,${column}}(?:\\S|$)`, 'y');
  following.lastIndex = leaf.end;
  const eol = following.exec(text)?.[1];
  if (!eol) return undefined;
  const lines = value.replace(/\n$/, '').split('\n');
  return [value.endsWith('\n') ? '|' : '|-', ...lines.map((line) => line && ' '.repeat(column + INDENT) + line)].join(
    eol,
  );
}

function attachBlock({ text, root, endMarker }: YamlLayout, data: Tree, block: string | undefined): Splice {
  const at = endMarker ?? text.length;
  const fresh = (): string =>
    stringify(
      { [METADATA_KEY]: data },
      { indent: INDENT, lineWidth: 0, compat: 'yaml-1.1', aliasDuplicateObjects: false },
    )
      .replace(/^(?=.)/gm, ' '.repeat(root.column ?? 0))
      .replaceAll('\n', lineEndOf(text));
  return { start: at, end: at, text: block ?? fresh() };
}

export const yamlSyntax = nestedSyntax({
  format: () => formatFor('', 'yaml'),
  spacing: INDENT,
  parse,
  spell,
  display,
  attachBlock,
});
