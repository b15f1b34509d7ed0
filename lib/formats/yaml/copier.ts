// Describes a value by the text that it already has elsewhere in its file, so that it is written the same way again.
import { isEqual } from '../../tree/equal';
import { isContainer, namesOf } from '../../tree/values';
import { alignItems } from '../align';
import { afterSpaces, beforeOwnComments, isFirstOnLine, lineStart, nextLine } from './lines';
import { allEntriesOf, isCollection, isEmpty, kindOf, resolved } from './nodes';
import type { AliasNode, CollectionNode, ScalarNode, Span, YamlEntry, YamlNode } from './nodes';
import { Copy, numberLike, type YamlBlock } from './render';

export class Copier {
  constructor(
    private readonly text: string,
    /** Whether an alias would give `value` where the copy goes. */
    private readonly stillGives: (alias: AliasNode, value: unknown) => boolean,
  ) {}

  /** `value`, spelled as `written` is wherever the two agree. Anchors are not copied. */
  value(written: YamlNode, value: unknown): Copy {
    if (written.kind === 'alias' && this.stillGives(written, value))
      return new Copy(value, { text: this.#slice(written) });
    const node = resolved(written);
    if (node.kind !== kindOf(value)) return new Copy(value, {});
    const tag = node.tag && this.#slice(node.tag);
    if (isCollection(node)) return new Copy(value, { tag, children: this.#children(node, value) });
    if (isEqual(node.value, value)) return new Copy(value, { tag, ...this.#spelling(node) });
    if (typeof node.value === 'string' && typeof value === 'string')
      return new Copy(value, { tag, quote: node.quote || undefined });
    return new Copy(value, { text: numberLike(this.text, node, value) });
  }

  /** As `value`, with the spelling of the entry's key. */
  pair({ key, node }: YamlEntry, value: unknown): Copy {
    const own = key?.kind === 'scalar' && !key.header && !isEmpty(key) ? this.#oneLine(key) : undefined;
    const tag = key?.tag ? `${this.#slice(key.tag)} ` : '';
    return this.value(node, value).with({ key: own && tag + own });
  }

  /** As `pair`, with the comments above the entry and on its line. */
  entry(entry: YamlEntry, value: unknown): Copy {
    const { text } = this;
    const top = isFirstOnLine(text, entry.start) ? beforeOwnComments(text, entry.start) : entry.start;
    const above = text.slice(top, lineStart(text, entry.start)).match(/#[^\r\n]*/g) ?? [];
    return this.pair(entry, value).with({ above, remark: this.#remark(entry) });
  }

  #slice({ start, end }: Span): string {
    return this.text.slice(start, end);
  }

  #oneLine(span: Span): string | undefined {
    const text = this.#slice(span);
    return text.includes('\n') ? undefined : text;
  }

  #remark({ node, afterIndicator, comma }: YamlEntry): string | undefined {
    const opensBlock = isCollection(node) && node.layout === 'block';
    const end = opensBlock
      ? Math.max(afterIndicator ?? 0, node.anchor?.end ?? 0, node.tag?.end ?? 0)
      : ((node.kind === 'scalar' && node.header) || node).end;
    const from = comma === afterSpaces(this.text, end) ? comma + 1 : end;
    return /^[ \t]+#[^\r\n]*/.exec(this.text.slice(from, nextLine(this.text, from)))?.[0];
  }

  #spelling(node: ScalarNode): Pick<Copy['spelling'], 'text' | 'quote' | 'block'> {
    if (node.header) return { block: this.#block(node, node.header) };
    return { text: this.#oneLine(node), quote: node.quote || undefined };
  }

  /** Undefined for a block that counts its indentation or its blank lines, which differ from place to place. */
  #block(node: ScalarNode, header: Span): YamlBlock | undefined {
    const head = this.#slice(header);
    const lines = this.text.slice(nextLine(this.text, header.end), node.end).split(/\r?\n/);
    while (lines.at(-1)?.trim() === '') lines.pop();
    const first = lines.find((line) => line.trim() !== '');
    if (first === undefined || /[\d+]/.test(head)) return undefined;
    return { head, body: lines.map((line) => line.slice(first.search(/[^ ]/))) };
  }

  #children(node: CollectionNode, value: unknown): [string, unknown][] {
    if (Array.isArray(value)) {
      return alignItems(node.value as unknown[], value, { moves: true }).map((old, index) => {
        const entry = node.entries[old ?? -1];
        const item: unknown = value[index] ?? null;
        return [`${index}`, entry ? this.entry(entry, item) : item];
      });
    }
    if (!isContainer(value)) return [];
    const entries = new Map(allEntriesOf(node).map((entry) => [entry.name, entry]));
    const names = new Set([...entries.keys(), ...namesOf(value)].filter((name) => Object.hasOwn(value, name)));
    return [...names].map((name) => {
      const entry = entries.get(name);
      return [name, entry ? this.entry(entry, value[name]) : value[name]];
    });
  }
}
