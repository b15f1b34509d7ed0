import { CST, isAlias, isMap, isScalar, Lexer, type ParsedNode, type Scalar as YamlScalar } from 'yaml';
import { ConfigError } from '../../../../errors';
import { applySplices, type Splice } from '../../../../formats/splice';
import { compose, problemAt } from '../../../../formats/yaml/compose';
import { FOLDED, HIDDEN_IN_KEY, hiddenIn, isFoldedAssignments, isTextAlone } from '../../../../formats/yaml/slips';
import type { Range, Scalar } from '../../model';
import { boolScalar, DECIMAL, floatScalar, intScalar, stringScalar, timeScalar } from '../../scalars';

const INTEGER = /^([-+]?)(0x[\da-f]{1,20}|0o[0-7]{1,30}|0b[01]{1,70}|0[0-7]{0,30}|[1-9]\d{0,20})$/i;

function numberIn(source: string): Scalar | undefined {
  const text = source.startsWith('.') ? source : source.replaceAll('_', '');
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  const integer = digits && intScalar(BigInt(digits.replace(/^0(?=\d)/, '0o')) * (sign === '-' ? -1n : 1n));
  if (integer) return integer;
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? floatScalar(Number(text)) : undefined;
}

/** An unquoted YAML scalar as Go's library types it, which is what sops hashes. */
export function goScalar(source: string): Scalar | null {
  if (/^(?:|~|null|Null|NULL)$/.test(source)) return null;
  if (/^(?:[tT]rue|TRUE|[fF]alse|FALSE)$/.test(source)) return boolScalar(/^t/i.test(source));
  if (!/^[-+.\d]/.test(source)) return stringScalar(source);
  if (/^[-+]?\.(?:inf|Inf|INF)$/.test(source)) return floatScalar(source.startsWith('-') ? -Infinity : Infinity);
  if (/^\.(?:nan|NaN|NAN)$/.test(source)) return floatScalar(NaN);
  return timeScalar(source) ?? numberIn(source) ?? stringScalar(source);
}

/** Whether another YAML reader might give an unquoted scalar a different type or value than Go's. */
export function isUnusual(source: string, scalar: Scalar | null): boolean {
  return /^[-+.\d][\w.+: -]*$/.test(source) && !(scalar?.type === 'int' && scalar.text === source);
}

/** Aliases may add this many characters, and this many times the file's own. */
const EXPANSION = { free: 1_000_000, factor: 4 };

/** A parsed document with the offsets that its syntax tree lacks. */
export interface SopsYamlSource {
  text: string;
  contents: ParsedNode | null;
  /** Each starts at its `#`. */
  comments: Range[];
  dashes: number[];
  /** Where a `...` or a stray `---` ends the document. */
  endMarker?: number;
}

export function parseYaml(text: string): SopsYamlSource {
  const { contents } = compose(text).document;
  const source: SopsYamlSource = { text, contents, comments: [], dashes: [] };
  let [start, isScalarText] = [0, false];
  for (const lexeme of new Lexer().lex(text)) {
    const type: string | null = isScalarText ? null : CST.tokenType(lexeme);
    if (type === 'comment') source.comments.push({ start, end: start + lexeme.replace(/\r$/, '').length });
    else if (type === 'seq-item-ind') source.dashes.push(start);
    else if ((type === 'doc-end' || type === 'doc-start') && start >= (contents?.range[1] ?? Infinity))
      source.endMarker ??= start;
    isScalarText = type === 'scalar';
    // The lexer announces scalars and documents with characters that are not in the text.
    if (!isScalarText && type !== 'doc-mode' && type !== 'flow-error-end') start += lexeme.length;
  }
  return source;
}

export function isBare(node: YamlScalar): boolean {
  return node.type === 'PLAIN' && node.tag !== 'tag:yaml.org,2002:str' && node.tag !== '!';
}

/** A string in double quotes, with everything escaped that YAML does not take as it is. */
export function sopsQuoted(text: string): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, escape);
}

/** Go's library follows YAML 1.1, which has more line breaks, fewer escapes, and no bare `?` inside brackets. */
function troublesGo({ type, source, range }: YamlScalar.Parsed, text: string, inFlow: boolean): boolean {
  const written = text.slice(range[0], range[1]);
  if (/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/.test(written)) return true;
  if (type === 'QUOTE_DOUBLE') return /\\(?:\/|u[dD][89abAB])/.test(written);
  return type === 'PLAIN' && inFlow && /\?|^:/.test(source);
}

/** Encryption would make these slips permanent, and leave a password that was read as a tag in plain sight. */
function refuseSlips({ type, tag, range: [start, end] }: YamlScalar.Parsed, text: string, isKey: boolean): void {
  const written = text.slice(start, end);
  if (isKey && hiddenIn(written) >= 0) throw problemAt(text, start, HIDDEN_IN_KEY);
  if (isKey || type !== 'PLAIN') return;
  if (written === '' && isTextAlone(tag))
    throw problemAt(text, start, 'sops would read this as a tag with no value. Put it in quotes');
  if (!tag && isFoldedAssignments(written) && /^[ -]*$/.test(text.slice(text.lastIndexOf('\n', start) + 1, start)))
    throw problemAt(text, start, FOLDED);
}

/**
 * The text with each alias replaced by a copy, because a value's ciphertext is tied to its path. A file that `isPlain`
 * is also respelled where sops could not read it, as in the key `80`.
 */
export function simplified({ text, contents }: SopsYamlSource, isPlain: boolean): string {
  const splices: Splice[] = [];
  const version = isPlain && /^%YAML[ \t]+1\.2\s*?\n/m.exec(text.slice(0, contents?.range[0]));
  if (version) splices.push({ start: version.index, end: version.index + version[0].length, text: '' });
  const anchors = new Map<string, string | undefined>();
  let room = EXPANSION.free + EXPANSION.factor * text.length;

  const copyOfScalar = (node: YamlScalar.Parsed, isKey: boolean): string => {
    const { source } = node;
    const staysBare = isBare(node) && (isKey ? source === '<<' : /^[\w.+~-]*$/.test(source));
    return staysBare ? source || 'null' : sopsQuoted(source);
  };
  const respell = (node: YamlScalar.Parsed, isKey: boolean, inFlow: boolean): void => {
    const isTypedKey = isKey && isBare(node) && goScalar(node.source)?.type !== 'str';
    if (!isTypedKey && !troublesGo(node, text, inFlow)) return;
    const [start, end] = node.range;
    // A block scalar includes its last line end.
    const lineEnd = /\r?\n$/.exec(text.slice(start, end))?.[0] ?? '';
    splices.push({ start, end, text: sopsQuoted(node.source) + lineEnd });
  };
  const copyOfAlias = (name: string, [start, end]: readonly [number, number, number]): string => {
    const copy = anchors.get(name);
    if (copy === undefined)
      throw problemAt(text, start, 'this alias has no anchor before it, or lies inside its anchor');
    if ((room -= copy.length) < 0) throw new ConfigError('LIMIT', 'its YAML aliases expand to too much text');
    splices.push({ start, end, text: copy });
    return copy;
  };
  /** The node in flow style, if it or something around it has an anchor. */
  const visit = (node: ParsedNode | null, isWanted: boolean, inFlow: boolean, isKey = false): string => {
    if (!node) return 'null';
    if (isAlias(node)) return copyOfAlias(node.source, node.range);
    const wanted = isWanted || Boolean(node.anchor);
    if (node.anchor) anchors.set(node.anchor, undefined);
    let copy = '';
    if (isScalar(node)) {
      if (isPlain && node !== contents) refuseSlips(node, text, isKey);
      if (isPlain) respell(node, isKey, inFlow);
      if (wanted) copy = copyOfScalar(node, isKey);
    } else {
      const inner = (child: ParsedNode | null, asKey?: boolean): string =>
        visit(child, wanted, inFlow || Boolean(node.flow), asKey);
      copy = isMap(node)
        ? `{${node.items.map(({ key, value }) => `${inner(key, true)}: ${inner(value)}`).join(', ')}}`
        : `[${node.items.map((item) => inner(item)).join(', ')}]`;
    }
    if (node.anchor) anchors.set(node.anchor, copy);
    return wanted ? copy : '';
  };

  visit(contents, false, false);
  return applySplices(text, splices);
}
