import { isAlias, isMap, isScalar } from 'yaml';
import type { Alias, CST, Pair, ParsedNode, Scalar, YAMLMap, YAMLSeq } from 'yaml';
import type { Tree } from '../../../types/tree';
import { isBeyondNumbers } from '../../tree/numbers';
import { isTree, MAX_DEPTH, namesOf, PROTO } from '../../tree/values';
import { positionFinder } from '../positions';
import { compose, limitAt, looksLikeAssignments, problemAt, TOO_DEEP } from './compose';
import { yamlBudget } from './cost';
import { inheritedFrom, isCollection, isEmpty } from './nodes';
import type { AliasNode, CollectionNode, ScalarNode, Span, YamlEntry, YamlNode, YamlSource } from './nodes';
import { readQuickYaml } from './quick';
import { readQuickSource } from './quick-source';
import { DISGUISED, FOLDED, HIDDEN_IN_KEY, NEEDS_SPACE } from './slips';
import { hiddenIn, isDisguised, isFoldedAssignments, isTextAlone, startsWithAssignment } from './slips';

/** How many values the aliases of one file may stand for in all. */
const MOST_ALIASED_VALUES = 1_000_000;
/** Long text counts as several values, since it is written out in full wherever the tree is printed. */
const CHARACTERS_PER_VALUE = 64;

const INTEGER = /^[+-]?(?:\d[\d_]*|0[xob][\da-f_]+)$/i;
const TYPED_TAG = /^tag:yaml\.org,2002:(?:int|float|bool|null)$/;

type Tokens = readonly CST.SourceToken[];
type Props = Pick<YamlNode, 'anchor' | 'tag'>;

/** The value of an anchor, with how many values it holds and how many levels deep they go. */
interface Anchored {
  /** Absent until the value has ended. */
  node?: YamlNode;
  size: number;
  height: number;
}

function spanOf(tokens: Tokens | undefined, type: CST.SourceToken['type']): Span | undefined {
  const token = tokens?.find((candidate) => candidate.type === type);
  return token && { start: token.offset, end: token.offset + token.source.length };
}

function isContent({ type }: CST.SourceToken): boolean {
  return type !== 'space' && type !== 'newline' && type !== 'comment' && type !== 'comma';
}

/** Whether a number would not be what `source` says, as with a commit hash such as `123e4567` or `0e12345`. */
function staysText(value: number, source: string): boolean {
  if (!Number.isFinite(value)) return !/\.(?:inf|nan)$/i.test(source);
  if (value === 0) return /^0+e\d{3}/i.test(source) || isBeyondNumbers(source.replaceAll('_', ''));
  return !Number.isSafeInteger(value) && INTEGER.test(source);
}

function emptyAt(offset: number, value: unknown): ScalarNode {
  const [anchor, tag, header] = [undefined, undefined, undefined];
  return { kind: 'scalar', start: offset, end: offset, value, anchor, tag, quote: '', header };
}

/** Turns the package's syntax tree into nodes that know their values, in one pass in the order of the text. */
class Reader {
  aliasedValues = 0;
  #anchors = new Map<string, Anchored>();
  /** Where each anchor with nothing after it stands, until an alias shows that it is meant as one. */
  readonly bareAnchors = new Map<YamlNode, number>();
  /** The values read so far, and the deepest level reached, both with aliases expanded. */
  #size = 0;
  #deepest = 0;

  constructor(private readonly text: string) {}

  /** `before` is the tokens that lead up to the value, among which are its anchor and tag. */
  node(parsed: ParsedNode, before: Tokens | undefined, depth: number): YamlNode {
    if (isAlias(parsed)) return this.#alias(parsed, depth);
    const [sizeBefore, deepestBefore] = [this.#size++, this.#deepest];
    const anchored: Anchored | undefined = parsed.anchor ? { size: 0, height: 0 } : undefined;
    if (anchored) this.#anchors.set(parsed.anchor as string, anchored);
    this.#deepest = depth;
    if (depth > MAX_DEPTH) throw limitAt(this.text, parsed.range[0], TOO_DEEP);

    const props = { anchor: spanOf(before, 'anchor'), tag: spanOf(before, 'tag') };
    const node = isScalar(parsed) ? this.#scalar(parsed, props, before, depth) : this.#collection(parsed, props, depth);
    if (anchored) Object.assign(anchored, { node, size: this.#size - sizeBefore, height: this.#deepest - depth });
    this.#deepest = Math.max(this.#deepest, deepestBefore);
    return node;
  }

  #fail(offset: number, reason: string): never {
    throw problemAt(this.text, offset, reason);
  }

  #alias({ source, range: [start, end] }: Alias.Parsed, depth: number): AliasNode {
    const anchored = this.#anchors.get(source);
    if (!anchored) this.#fail(start, 'this alias has no anchor above it. If the * is text, put the value in quotes');
    const { node: target, size, height } = anchored;
    if (!target) this.#fail(start, 'this alias is circular: it lies inside the value that it stands for');
    this.bareAnchors.delete(target);
    this.#size += size;
    this.aliasedValues += size;
    this.#deepest = Math.max(this.#deepest, depth + height);
    if (this.#deepest > MAX_DEPTH) throw limitAt(this.text, start, TOO_DEEP);
    if (this.aliasedValues > MOST_ALIASED_VALUES) {
      throw limitAt(this.text, start, `aliases expand to more than ${MOST_ALIASED_VALUES} values`);
    }
    return { kind: 'alias', start, end, value: target.value, anchor: undefined, tag: undefined, target };
  }

  #scalarValue({ value, source, tag, range }: Scalar.Parsed): unknown {
    if (typeof value === 'number' && staysText(value, source)) return source;
    if (typeof value !== 'string' || !tag || !TYPED_TAG.test(tag)) return value;
    if (tag.endsWith('float') && /^[+-]?\d+$/.test(source)) return Number.isFinite(+source) ? +source : source;
    return this.#fail(range[0], 'this value is not of the type that its tag names');
  }

  #scalar(parsed: Scalar.Parsed, { anchor, tag }: Props, before: Tokens | undefined, depth: number): ScalarNode {
    let [start, end] = parsed.range;
    let header: Span | undefined;
    if (parsed.srcToken?.type === 'block-scalar') {
      header = spanOf(parsed.srcToken.props as Tokens, 'block-scalar-header');
      if (this.text[end - 1] === '\n') end -= this.text[end - 2] === '\r' ? 2 : 1;
    } else if (start === end) {
      if (tag && depth > 0 && isTextAlone(parsed.tag)) return this.#tagAsText(tag, anchor);
      const last = before?.findLast(isContent);
      if (last) start = end = last.offset + last.source.length;
    }
    this.#size += Math.floor(parsed.source.length / CHARACTERS_PER_VALUE);
    // A search makes V8 join the single characters that the package built the text from, and free them.
    if (parsed.type === 'QUOTE_DOUBLE') parsed.source.search(/^/);
    const quote = parsed.type === 'QUOTE_DOUBLE' ? '"' : parsed.type === 'QUOTE_SINGLE' ? "'" : '';
    return { kind: 'scalar', start, end, value: this.#scalarValue(parsed), anchor, tag, quote, header };
  }

  #tagAsText(tag: Span, anchor: Span | undefined): ScalarNode {
    if (anchor && anchor.start > tag.start)
      this.#fail(tag.start, 'a tag has no value. If the ! is text, put it in quotes');
    return { ...emptyAt(tag.start, this.text.slice(tag.start, tag.end)), end: tag.end, anchor };
  }

  /** Refuses an unquoted value that its author meant as something else. `mayBeEntry` where a key could stand. */
  #checkValue(node: YamlNode, mayBeEntry: boolean): void {
    const { start, end, anchor, tag } = node;
    if (node.kind !== 'scalar') return;
    if (tag && this.text[tag.end - 1] === ':') this.#fail(tag.start, 'a key that starts with ! needs quotes');
    if (node.quote || node.header || tag) return;
    // A name of one character is an anchor's, and no password.
    if (anchor && anchor.end - anchor.start > 2 && isEmpty(node)) this.bareAnchors.set(node, anchor.start);
    if (typeof node.value !== 'string') return;
    const written = this.text.slice(start, end);
    if (isDisguised(written, mayBeEntry)) this.#fail(start, DISGUISED);
    if (mayBeEntry && isFoldedAssignments(written)) this.#fail(start, FOLDED);
  }

  #checkKey({ start, end }: YamlNode, { type }: Scalar.Parsed, hasColon: boolean): void {
    const written = this.text.slice(start, end);
    const hidden = type === 'PLAIN' && /\s$/.test(written) ? written.length - 1 : hiddenIn(written);
    if (hidden >= 0) this.#fail(start + hidden, HIDDEN_IN_KEY);
    // In braces, `{port:80}` is a key with no value.
    if (type === 'PLAIN' && !hasColon && startsWithAssignment(written)) this.#fail(start, NEEDS_SPACE);
  }

  #collection(parsed: YAMLMap.Parsed | YAMLSeq.Parsed, { anchor, tag }: Props, depth: number): CollectionNode {
    const token = parsed.srcToken;
    const layout = !token ? 'pair' : token.type === 'flow-collection' ? 'flow' : 'block';
    const entries = isMap(parsed) ? parsed.items.map((pair) => this.#pair(pair, depth)) : this.#items(parsed, depth);
    if (token?.type === 'flow-collection') {
      entries.forEach((entry, index) => (entry.comma = spanOf(token.items[index + 1]?.start, 'comma')?.start));
    }
    const start = layout === 'flow' ? parsed.range[0] : (entries[0]?.start ?? parsed.range[0]);
    const end = layout === 'flow' ? parsed.range[1] : (entries.at(-1)?.node.end ?? start);
    const value = isMap(parsed) ? this.#tree(entries) : entries.map(({ node }) => node.value);
    return { kind: isMap(parsed) ? 'map' : 'seq', start, end, value, anchor, tag, layout, entries };
  }

  #items(parsed: YAMLSeq.Parsed, depth: number): YamlEntry[] {
    const all: CST.CollectionItem[] = parsed.srcToken?.items ?? [];
    const tokens = parsed.flow ? all : all.filter(({ start }) => spanOf(start, 'seq-item-ind'));
    return parsed.items.map((item, index) => {
      const before = tokens[index]?.start;
      const isPair = isMap(item) && !item.srcToken;
      const node = this.node(item, isPair ? undefined : before, depth + 1);
      this.#checkValue(node, true);
      const start = before?.find(isContent)?.offset ?? node.start;
      const afterIndicator = spanOf(before, 'seq-item-ind')?.end;
      return { start, name: `${index}`, key: undefined, isMerge: false, afterIndicator, node, comma: undefined };
    });
  }

  #pair(pair: Pair<ParsedNode, ParsedNode | null>, depth: number): YamlEntry {
    const { start: before, sep, value: written } = pair.srcToken as CST.CollectionItem;
    const key = this.node(pair.key, before, depth + 1);
    if (typeof key.value === 'object' && key.value !== null) {
      this.#fail(key.start, 'a key must be text, not a list or a map. If this is text, put it in quotes');
    }
    // Indentation pasted from a web page would become part of the key, at the wrong level.
    if (!isEmpty(key) && /\s/.test(this.text.charAt(key.start))) this.#fail(key.start, 'a key starts with a blank');
    // A key is its text as written: `1.10` and `null` name themselves.
    const name = isScalar(pair.key) ? pair.key.source : String(key.value);
    const isMerge = name === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN' && !pair.key.tag?.endsWith(':str');
    const colon = spanOf(sep, 'map-value-ind');
    // The package would drop such a value without a word.
    if (written && !colon) this.#fail(written.offset, 'a colon must come between a ? key and its value');
    const node = pair.value ? this.node(pair.value, sep, depth + 1) : emptyAt(key.end, null);
    if (isScalar(pair.key)) this.#checkKey(key, pair.key, colon !== undefined);
    this.#checkValue(node, spanOf(sep, 'newline') !== undefined);
    const start = before.find(isContent)?.offset ?? (isEmpty(key) && colon ? colon.start : key.start);
    return { start, name, key, isMerge, afterIndicator: colon?.end, node, comma: undefined };
  }

  #tree(entries: YamlEntry[]): Tree {
    const tree: Tree = {};
    const own = new Map<string | undefined, YamlEntry>();
    for (const entry of entries) {
      const { name, isMerge, node } = entry;
      const earlier = own.get(isMerge ? undefined : name);
      if (earlier) {
        const { line } = positionFinder(this.text)(earlier.start);
        const fix = isMerge ? 'Merge several maps with <<: [*first, *second]' : 'Remove or rename one of them';
        this.#fail(entry.start, `this key is already set on line ${line}. ${fix}`);
      }
      own.set(isMerge ? undefined : name, entry);
      if (isMerge) this.#merge(tree, node);
      else if (name !== PROTO) tree[name] = node.value;
    }
    return tree;
  }

  #merge(tree: Tree, { value, start }: YamlNode): void {
    if (!(Array.isArray(value) ? value.every(isTree) : isTree(value))) {
      this.#fail(start, 'the merge key << takes a map or a list of maps, such as <<: *defaults');
    }
    const inherited = inheritedFrom(value);
    for (const name of namesOf(inherited)) if (!Object.hasOwn(tree, name)) tree[name] = inherited[name];
  }
}

export function readFullSource(given: string): YamlSource {
  // Mending the line ends has a cost of its own.
  if (given.includes('\r')) yamlBudget(given);
  const text = given.replace(/\r(?!\n)/g, '\n') + (/^\ufeff?$|[\r\n]$/.test(given) ? '' : '\n');
  const { document, token } = compose(text);
  const reader = new Reader(text);
  const root = document.contents ? reader.node(document.contents, token?.start, 0) : emptyAt(text.length, null);
  if (isEmpty(root)) root.value = {};
  // Lines of `name=value` or `name:value` are valid YAML, as one long string, but nobody means that.
  else if (!isCollection(root) && looksLikeAssignments(text))
    throw problemAt(text, root.start, 'expected "key: value"');
  else if (root.kind === 'scalar' && /^[a-z_][\w.-]*:(?!\/\/)/i.test(text.slice(root.start, root.end)))
    throw problemAt(text, root.start, NEEDS_SPACE);
  const [bareAnchor] = reader.bareAnchors.values();
  if (bareAnchor !== undefined)
    throw problemAt(text, bareAnchor, 'this anchor has no value and no alias. If the & is text, put it in quotes');
  return { text, root, hasAliases: reader.aliasedValues > 0 };
}

/** Below this length the package is quick enough, so it is the one that reads for an edit and checks the result. */
const LONG = 50_000;

export function readSource(text: string): YamlSource {
  return (text.length >= LONG ? readQuickSource(text) : undefined) ?? readFullSource(text);
}

/** The value of `readSource`, with no nodes made for a long text. */
export function readBack(text: string): unknown {
  return (text.length >= LONG ? readQuickYaml(text) : undefined) ?? readFullSource(text).root.value;
}

let lastKept: WeakRef<YamlNode> | undefined;
const keptSources = new WeakMap<YamlNode, { given: string; source: YamlSource }>();

/** As `readSource`, for those who keep its nodes and change none. While one does, the next gets the same nodes. */
export function keptSource(given: string): YamlSource {
  const root = lastKept?.deref();
  const kept = root && keptSources.get(root);
  if (kept?.given === given) return kept.source;
  const source = readSource(given);
  if (!source.hasAliases) return source;
  lastKept = new WeakRef(source.root);
  keptSources.set(source.root, { given, source });
  return source;
}
