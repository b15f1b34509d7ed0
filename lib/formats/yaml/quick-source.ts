// The nodes of ordinary YAML from the quick reader, in a small part of the time and memory that the package takes.
import { Budget } from '../../tree/budget';
import type { ScalarNode, Span, YamlEntry, YamlNode, YamlSource } from './nodes';
import { readQuickYaml, type Tracer } from './quick';
import { scalarValue, unquoted } from './quick/scalars';

/** In bytes of memory, with the values. */
const COSTS = { entry: 700, collection: 1000, crlf: 16 };

/** Turns offsets in `text` with LF for each CRLF into those in `text`. */
function offsetsIn(text: string, budget: Budget): (offset: number) => number {
  const shortened: number[] = [];
  for (let at = text.indexOf('\r'); at !== -1; at = text.indexOf('\r', at + 1)) {
    budget.spend(COSTS.crlf);
    shortened.push(at - shortened.length);
  }
  // Each offset is near the one before, except at the start of a flow collection that has just ended.
  let passed = 0;
  return (offset) => {
    while (passed < shortened.length && (shortened[passed] as number) < offset) passed++;
    while (passed > 0 && (shortened[passed - 1] as number) >= offset) passed--;
    return offset + passed;
  };
}

class NodeBuilder implements Tracer {
  root: YamlNode | undefined;
  hasAliases = false;
  readonly #anchors = new Map<string, YamlNode>();
  /** The entries so far of each collection that is open. */
  readonly #open: YamlEntry[][] = [];
  readonly #budget: Budget;
  readonly #offset: (offset: number) => number;

  constructor(private readonly text: string) {
    this.#budget = new Budget(text);
    this.#offset = offsetsIn(text, this.#budget);
  }

  open(): void {
    this.#budget.spend(COSTS.collection);
    this.#open.push([]);
  }

  entry(givenStart: number, indicatorEnd?: number, written?: string): void {
    this.#budget.spend(COSTS.entry);
    const entries = this.#open.at(-1) as YamlEntry[];
    const start = this.#offset(givenStart);
    const afterIndicator = indicatorEnd && this.#offset(indicatorEnd);
    const name = written === undefined ? `${entries.length}` : unquoted(written);
    const key = written === undefined ? undefined : this.#node(start, start + written.length, scalarValue(written));
    const node = this.#node(afterIndicator ?? start, afterIndicator ?? start, null);
    entries.push({ start, name, key, isMerge: written === '<<', afterIndicator, node, comma: undefined });
  }

  scalar(start: number, end: number, value: unknown): void {
    this.#place(this.#node(this.#offset(start), this.#offset(end), value));
  }

  anchor(start: number, name: string): void {
    const { node } = this.#current() as YamlEntry;
    node.anchor = this.#marked(start, name);
    this.#anchors.set(name, node);
  }

  alias(start: number, name: string): void {
    const target = this.#anchors.get(name) as YamlNode;
    const { value } = target;
    this.#place({ kind: 'alias', ...this.#marked(start, name), value, anchor: undefined, tag: undefined, target });
    this.hasAliases = true;
  }

  comma(at: number): void {
    (this.#current() as YamlEntry).comma = this.#offset(at);
  }

  close(value: object, flowStart?: number, flowEnd?: number): void {
    const entries = this.#open.pop() as YamlEntry[];
    const start = flowStart === undefined ? (entries[0] as YamlEntry).start : this.#offset(flowStart);
    const end = flowEnd === undefined ? (entries.at(-1) as YamlEntry).node.end : this.#offset(flowEnd);
    const kind = Array.isArray(value) ? 'seq' : 'map';
    const layout = flowStart === undefined ? 'block' : 'flow';
    this.#place({ kind, start, end, value, anchor: undefined, tag: undefined, layout, entries });
  }

  /** The span of a name with the `&` or `*` before it. */
  #marked(givenStart: number, name: string): Span {
    const start = this.#offset(givenStart);
    return { start, end: start + 1 + name.length };
  }

  #current(): YamlEntry | undefined {
    return this.#open.at(-1)?.at(-1);
  }

  #place(node: YamlNode): void {
    const entry = this.#current();
    if (entry) entry.node = node;
    else this.root = node;
  }

  #node(start: number, end: number, value: unknown): ScalarNode {
    const first = start < end ? this.text[start] : '';
    const quote = first === '"' || first === "'" ? first : '';
    const isBlock = first === '|' || first === '>';
    const header = isBlock ? { start, end: start + (this.text[start + 1] === '-' ? 2 : 1) } : undefined;
    return { kind: 'scalar', start, end, value, anchor: undefined, tag: undefined, quote, header };
  }
}

/** What the full reader would give. Undefined where that is needed. */
export function readQuickSource(given: string): YamlSource | undefined {
  if (given.endsWith('\r')) return undefined;
  const text = given.endsWith('\n') ? given : `${given}\n`;
  const builder = new NodeBuilder(text);
  const root = readQuickYaml(text, builder) && builder.root;
  return root && { text, root, hasAliases: builder.hasAliases };
}
