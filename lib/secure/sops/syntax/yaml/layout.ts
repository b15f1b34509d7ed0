import { isAlias, isCollection, isMap, isScalar } from 'yaml';
import type { ParsedNode, Scalar as YamlScalar, YAMLMap, YAMLSeq } from 'yaml';
import { problemAt } from '../../../../formats/yaml/compose';
import { MAX_DEPTH, tooDeep } from '../../../../tree/values';
import { notAMap, type Branch, type Comment, type Entry, type Leaf, type Node, type Range } from '../../model';
import { bytesScalar, stringScalar } from '../../scalars';
import { goScalar, isBare, isUnusual, type SopsYamlSource } from './source';

const COMMENTS_THEN_GAP = /(?: *#[^\n]*\n)+ *\r?\n/y;

interface LineComment extends Range {
  lineStart: number;
  isAlone: boolean;
}

/** Turns a YAML document without aliases into branches, and gives each comment to the one that sops would. */
class LayoutReader {
  #text: string;
  /** Both are reversed, so that the next is the last. */
  #comments: LineComment[];
  #dashes: number[];
  /** The blocks that have ended since the last entry began, innermost first. */
  #closed: Branch[] = [];

  constructor({ text, comments, dashes }: SopsYamlSource) {
    this.#text = text;
    this.#dashes = dashes.toReversed();
    this.#comments = comments.toReversed().map(({ start, end }) => {
      const lineStart = this.#lineStart(start);
      return { start, end, lineStart, isAlone: text.slice(lineStart, start).trim() === '' };
    });
  }

  root(contents: ParsedNode | null): Branch {
    const isEmpty = !contents || (isScalar(contents) && contents.range[0] === contents.range[1]);
    const root: Node = isEmpty
      ? { kind: 'map', items: [], start: 0, end: 0, column: 0 }
      : this.#node(contents, false, 0);
    if (root.kind !== 'map') throw notAMap();
    if (root.inFlow && this.#hasCommentBeside(root.end - 1)) this.#takeComment(root, 0);
    this.#placeBefore(Infinity, root);
    return root;
  }

  #lineStart(offset: number): number {
    return offset === 0 ? 0 : this.#text.lastIndexOf('\n', offset - 1) + 1;
  }

  #takeComment(branch: Branch, index = branch.items.length): void {
    const { start, end, lineStart, isAlone } = this.#comments.pop() as LineComment;
    const couldBeItem = branch.kind === 'list' && isAlone && start - lineStart === branch.column;
    const isOutside = start < branch.start || (branch.inFlow === true && start >= branch.end);
    branch.items.splice(index, 0, {
      kind: 'comment',
      start: start + 1,
      end,
      text: this.#text.slice(start + 1, end),
      couldBeItem,
      // Beside an opening bracket sops loses it, and after a closing one or an anchor it marks only the first item.
      isMisplaced: !isAlone && (isOutside || /[[{]\s*$/.test(this.#text.slice(lineStart, start))),
    } satisfies Comment);
  }

  /**
   * A comment that is indented further than what follows it ends the block before it. So does one between a list that
   * is not indented and an empty line.
   */
  #blockEndedBy({ start, lineStart }: LineComment, branch: Branch): Branch | undefined {
    const column = start - lineStart;
    const block = this.#closed.find((closed) => (closed.column as number) <= column);
    if (column > (branch.column ?? Infinity)) return block ?? this.#closed.at(-1);
    const isAttached = block && this.#text.slice(this.#lineStart(lineStart - 1), lineStart).trim() !== '';
    COMMENTS_THEN_GAP.lastIndex = lineStart;
    return isAttached && COMMENTS_THEN_GAP.test(this.#text) ? block : undefined;
  }

  #placeBefore(offset: number, branch: Branch): void {
    for (let next = this.#comments.at(-1); next && next.start < offset; next = this.#comments.at(-1)) {
      const last = branch.items.at(-1);
      if (branch.inFlow && !next.isAlone && last?.kind === 'entry') {
        this.#takeAfterValue(last, branch, branch.items.length - 1);
        continue;
      }
      const owner = next.isAlone ? this.#blockEndedBy(next, branch) : undefined;
      if (!owner) this.#closed = [];
      this.#takeComment(owner ?? branch);
    }
    this.#closed = [];
  }

  /** A comment after a value goes before its entry, or first inside it if that is a key's collection in brackets. */
  #takeAfterValue({ key, value }: Entry, branch: Branch, index?: number): void {
    if (key !== undefined && value.kind !== 'leaf') this.#takeComment(value, 0);
    else this.#takeComment(branch, index);
  }

  /** Whether the next comment ends a line that starts at or before `offset`. */
  #hasCommentBeside(offset: number): boolean {
    return (this.#comments.at(-1)?.lineStart ?? Infinity) <= offset;
  }

  #node(node: ParsedNode, inFlow: boolean, depth: number): Node {
    if (isAlias(node)) throw problemAt(this.#text, node.range[0], 'sops cannot hold this alias');
    return isScalar(node) ? this.#leaf(node, inFlow) : this.#branch(node, inFlow || Boolean(node.flow), depth);
  }

  #leaf(node: YamlScalar.Parsed, inFlow: boolean): Leaf {
    const { source, range, tag } = node;
    const scalar = isBare(node) ? goScalar(source) : stringScalar(source);
    const leaf: Leaf = { kind: 'leaf', start: range[0], end: range[1], scalar, inFlow };
    if (tag === 'tag:yaml.org,2002:binary') leaf.scalar = bytesScalar(Buffer.from(source, 'base64'));
    if (tag && !/^(?:!|tag:yaml.org,2002:str)$/.test(tag)) leaf.hasTag = true;
    else if (isBare(node) && isUnusual(source, scalar)) leaf.isUnusual = true;
    if (!node.type?.startsWith('BLOCK')) return leaf;
    while (/[\r\n]/.test(this.#text.charAt(leaf.end - 1))) leaf.end--;
    const header = /^[|>][-+\d]*(?=[ \t]+#)/.exec(this.#text.slice(leaf.start, leaf.end))?.[0];
    if (!header) return leaf;
    const headerLine = this.#text.slice(leaf.start, leaf.end).search(/\r?\n|$/);
    return { ...leaf, end: leaf.start + header.length, rest: { start: leaf.start + headerLine, end: leaf.end } };
  }

  #branch(node: YAMLMap.Parsed | YAMLSeq.Parsed, inFlow: boolean, depth: number): Branch {
    if (depth > MAX_DEPTH) throw tooDeep();
    const branch: Branch = { kind: isMap(node) ? 'map' : 'list', items: [], start: node.range[0], end: node.range[1] };
    if (inFlow) branch.inFlow = true;
    const add = (entry: Omit<Entry, 'value'>, child: ParsedNode | null, afterKey: number): void => {
      if (!inFlow) branch.column ??= this.#indentAt(entry);
      this.#placeBefore(entry.start, branch);
      const valueStart = child?.range[0] ?? afterKey;
      const isLabelled = isCollection(child) && Boolean(child.anchor ?? child.tag);
      while (!inFlow && entry.key !== undefined && !isLabelled && this.#hasCommentBeside(entry.start)) {
        if ((this.#comments.at(-1) as LineComment).start > valueStart) break;
        this.#takeComment(branch);
      }
      const value: Node = child
        ? this.#node(child, inFlow, depth + 1)
        : { kind: 'leaf', scalar: null, start: afterKey, end: afterKey };
      const whole = { ...entry, value };
      const endsLine = !inFlow && (value.kind === 'leaf' || value.inFlow);
      while (endsLine && this.#hasCommentBeside(value.end - 1)) this.#takeAfterValue(whole, branch);
      branch.items.push(whole);
      if (!inFlow) branch.end = value.kind === 'leaf' ? (value.rest ?? value).end : value.end;
    };
    if (isMap(node)) {
      const keys = new Set<string>();
      for (const { key, value } of node.items) add(this.#keyEntry(key, keys), value, key.range[1]);
    } else {
      for (const item of node.items)
        add({ kind: 'entry', start: inFlow ? item.range[0] : (this.#dashes.pop() as number) }, item, 0);
    }
    if (inFlow) this.#placeBefore(branch.end, branch);
    else this.#closed.push(branch);
    return branch;
  }

  /** A key's tag or anchor counts as its start. */
  #indentAt({ start, key }: Omit<Entry, 'value'>): number {
    const before = this.#text.slice(this.#lineStart(start), start);
    return key === undefined ? before.length : before.search(/[^ -]|$/);
  }

  #keyEntry(key: ParsedNode, seen: Set<string>): Omit<Entry, 'value'> {
    const [start] = key.range;
    if (!isScalar(key) || (isBare(key) && goScalar(key.source)?.type !== 'str')) {
      throw problemAt(this.#text, start, 'sops takes only strings as keys. Put this one in quotes');
    }
    if (seen.has(key.source)) throw problemAt(this.#text, start, 'this key is given twice');
    seen.add(key.source);
    return { kind: 'entry', key: key.source, start, isMerge: key.source === '<<' && isBare(key) };
  }
}

export function rootOf(source: SopsYamlSource): Branch {
  return new LayoutReader(source).root(source.contents);
}
