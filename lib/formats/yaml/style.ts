import { columnOf, isFirstOnLine } from './lines';
import { isCollection, type CollectionNode, type YamlEntry, type YamlNode, type Quote, type YamlSource } from './nodes';
import { canBePlain } from './scalars';

/** The habits of a file, which new text follows. */
export interface Style {
  indent: number;
  /** How far a list's dashes stand in from its key. */
  listIndent: number;
  /** The quote for text that needs one. */
  quote: "'" | '"';
  quotesValues: boolean;
  quotesKeys: boolean;
  padsBraces: boolean;
  /** Whether text of several lines may be written as a `|` block. */
  blockScalars: boolean;
}

const WIDEST_INDENT = 10;

/** `spacing` is as for `JSON.stringify`, except that YAML cannot be indented with tabs or not at all. */
export function defaultStyle(spacing: unknown): Style {
  const width = typeof spacing === 'string' && /^ +$/.test(spacing) ? spacing.length : spacing;
  const indent = typeof width === 'number' && width >= 1 ? Math.min(Math.floor(width), WIDEST_INDENT) : 2;
  const quoting = { quote: '"', quotesValues: false, quotesKeys: false } as const;
  return { indent, listIndent: indent, ...quoting, padsBraces: true, blockScalars: true };
}

/** Each habit is the one that the file shows most often. */
export function yamlStyleOf({ text, root }: YamlSource, spacing: unknown): Style {
  const votes = new Map<keyof Style, Map<unknown, number>>();
  const vote = <Habit extends keyof Style>(habit: Habit, choice: Style[Habit]): void => {
    const counts = votes.get(habit) ?? new Map<unknown, number>();
    votes.set(habit, counts.set(choice, (counts.get(choice) ?? 0) + 1));
  };
  const voteOnQuotes = (node: YamlNode, habit: 'quotesKeys' | 'quotesValues', inFlow: boolean): void => {
    if (node.kind !== 'scalar' || typeof node.value !== 'string' || node.header) return;
    if (node.quote) vote('quote', node.quote);
    if (!node.quote || canBePlain(node.value, inFlow)) vote(habit, node.quote !== '');
  };
  const visit = ({ kind, layout, start, entries }: CollectionNode): void => {
    if (kind === 'map' && layout === 'flow' && entries[0] && !isFirstOnLine(text, entries[0].start)) {
      vote('padsBraces', text[start + 1] === ' ');
    }
    for (const { key, node, start: entryStart } of entries) {
      if (key) voteOnQuotes(key, 'quotesKeys', layout !== 'block');
      voteOnQuotes(node, 'quotesValues', layout !== 'block');
      if (!isCollection(node)) continue;
      if (key && node.layout === 'block' && isFirstOnLine(text, node.start)) {
        vote(node.kind === 'map' ? 'indent' : 'listIndent', columnOf(text, node.start) - columnOf(text, entryStart));
      }
      visit(node);
    }
  };
  if (isCollection(root)) visit(root);

  const usual = <Habit extends keyof Style>(habit: Habit): Style[Habit] | undefined =>
    [...(votes.get(habit) ?? [])].sort((a, b) => b[1] - a[1])[0]?.[0] as Style[Habit] | undefined;
  const style = defaultStyle(spacing);
  for (const habit of votes.keys()) Object.assign(style, { [habit]: usual(habit) });
  style.indent = usual('indent') || usual('listIndent') || style.indent;
  style.listIndent = usual('listIndent') ?? style.indent;
  return style;
}

/** The quote that every text item of a list has, if they agree. */
export function sharedQuote(items: readonly YamlEntry[]): Quote | undefined {
  const quotes = new Set<Quote>();
  for (const { node } of items) {
    if (node.kind === 'scalar' && typeof node.value === 'string' && canBePlain(node.value, false))
      quotes.add(node.quote);
  }
  return quotes.size === 1 ? [...quotes][0] : undefined;
}
