import { Composer, CST, isAlias, isMap, isScalar, Lexer, Parser, type ParsedNode, type Scalar as YamlScalar } from 'yaml';
import { ConfigError, syntaxError } from '../../../errors';
import { positionFinder } from '../../../formats/positions';
import { applySplices, type Splice } from '../../../formats/splice';
import { MAX_DEPTH, tooDeep } from '../../../tree/values';
import type { Range } from '../model';
import { goScalar } from './go-scalars';

/** Aliases may add this many characters, and this many times the file's own. */
const EXPANSION = { free: 1_000_000, factor: 4 };

/** A parsed document with the offsets that its syntax tree lacks. */
export interface YamlSource {
  text: string;
  contents: ParsedNode | null;
  /** Each starts at its `#`. */
  comments: Range[];
  dashes: number[];
  /** Where a `...` line ends the document. */
  endMarker?: number;
}

export function errorAt(text: string, offset: number, reason: string): ConfigError {
  return syntaxError(reason, positionFinder(text)(offset));
}

export function parseYaml(text: string): YamlSource {
  const source: YamlSource = { text, contents: null, comments: [], dashes: [] };
  function* tokens(): Generator<CST.Token> {
    const parser = new Parser();
    let isScalarText = false;
    for (const lexeme of new Lexer().lex(text)) {
      const start = parser.offset;
      if (!isScalarText && lexeme.startsWith('#')) source.comments.push({ start, end: start + lexeme.replace(/\r$/, '').length });
      else if (!isScalarText && lexeme === '-') source.dashes.push(start);
      else if (!isScalarText && lexeme === '...') source.endMarker ??= start;
      isScalarText = !isScalarText && lexeme === CST.SCALAR;
      yield* parser.next(lexeme);
      if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep();
    }
    yield* parser.end();
  }
  // Scalars stay text, to be typed as Go types them, and repeated keys are found later in linear time.
  const [document, another] = new Composer({ schema: 'failsafe', uniqueKeys: false, merge: false }).compose(tokens(), true);
  const [error] = document?.errors ?? [];
  if (error) throw errorAt(text, error.pos[0], `not valid YAML (${error.code.toLowerCase().replaceAll('_', ' ')})`);
  if (another) throw new ConfigError('DECRYPT', 'it holds several YAML documents, and a store is one. Give each its own SOPS file');
  return { ...source, contents: document?.contents ?? null };
}

export function isBare(node: YamlScalar): boolean {
  return node.type === 'PLAIN' && node.tag !== 'tag:yaml.org,2002:str' && node.tag !== '!';
}

/** A string in double quotes, with everything escaped that YAML does not take as it is. */
export function quoted(text: string): string {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, escape);
}

/**
 * The text with each alias replaced by a copy, because a value's ciphertext is tied to its path. `quoteKeys` also
 * turns keys such as `80` into the strings that sops demands.
 */
export function simplified({ text, contents }: YamlSource, quoteKeys: boolean): string {
  const splices: Splice[] = [];
  const anchors = new Map<string, string | undefined>();
  let room = EXPANSION.free + EXPANSION.factor * text.length;

  const copyOfScalar = (node: YamlScalar.Parsed, isKey: boolean): string => {
    const { source, range } = node;
    if (!isBare(node)) return quoted(source);
    if (!isKey) return /^[\w.+~-]*$/.test(source) ? source || 'null' : quoted(source);
    if (quoteKeys && goScalar(source)?.type !== 'str') splices.push({ start: range[0], end: range[1], text: quoted(source) });
    return source === '<<' ? source : quoted(source);
  };
  const copyOfAlias = (name: string, [start, end]: readonly [number, number, number]): string => {
    const copy = anchors.get(name);
    if (copy === undefined) throw errorAt(text, start, 'this alias has no anchor before it, or lies inside its anchor');
    if ((room -= copy.length) < 0) throw new ConfigError('LIMIT', 'its YAML aliases expand to too much text');
    splices.push({ start, end, text: copy });
    return copy;
  };
  /** The node in flow style, if it or something around it has an anchor. */
  const visit = (node: ParsedNode | null, isWanted: boolean, isKey = false): string => {
    if (!node) return 'null';
    if (isAlias(node)) return copyOfAlias(node.source, node.range);
    const wanted = isWanted || Boolean(node.anchor);
    if (node.anchor) anchors.set(node.anchor, undefined);
    let copy = '';
    if (isScalar(node)) copy = wanted || isKey ? copyOfScalar(node, isKey) : '';
    else if (isMap(node)) copy = `{${node.items.map(({ key, value }) => `${visit(key, wanted, true)}: ${visit(value, wanted)}`).join(', ')}}`;
    else copy = `[${node.items.map((item) => visit(item, wanted)).join(', ')}]`;
    if (node.anchor) anchors.set(node.anchor, copy);
    return wanted ? copy : '';
  };

  visit(contents, false);
  return applySplices(text, splices);
}
