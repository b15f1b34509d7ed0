// Edits the comma-separated lists of JSON and TOML, and keeps their spacing and comments.
import type { Path } from '../../types/tree';
import { alignItems } from './align';
import type { Storable } from './storable';

/** Where a list and its items are in a text. An item starts at its key, if it has one, and ends with its value. */
interface WrittenList {
  start: number;
  end: number;
  items: readonly { start: number; node: { end: number } }[];
}

/** The text around one item of a list, in the order it is written. */
interface Surroundings {
  /** Whole lines of comments and blank lines, each led by its line end. */
  above: string;
  /** The line end and indentation, or the spaces, that lead to the item. Holds the comma in comma-first style. */
  lead: string;
  /** Comments before the item on its line. */
  prefix: string;
  beforeComma: string;
  /** The rest of the line, when no other item is on it. */
  remark: string;
}

/** A list in brackets, taken apart. */
interface BracketLayout {
  /** What follows the opening bracket on its line. */
  head: string;
  items: Surroundings[];
  trailingComma: boolean;
  /** What leads to the closing bracket. */
  foot: Surroundings;
}

const startsLine = (text: string): boolean => text[0] === '\n' || text[0] === '\r';

/** Splits what stands between items into line ends, commas, spaces and comments, be they JSON's or TOML's. */
function tokensOf(gap: string): string[] {
  return gap.match(/\r\n?|\n|,|[^\S\r\n]+|(?:\/\/|#)[^\r\n]*|\/\*[^]*?\*\//g) ?? [];
}

/** Splits the text between two items. The end of the first goes into `previous`; what leads to the second is returned. */
function divide(gap: string, previous: Surroundings, closes: boolean): { next: Surroundings; comma: boolean } {
  const tokens = tokensOf(gap);
  const join = (from: number, to?: number): string => tokens.slice(from, to).join('');
  const [comma, lastBreak] = [tokens.indexOf(','), tokens.findLastIndex(startsLine)];
  const commaFirst = !closes && lastBreak >= 0 && comma > lastBreak;
  const afterComma = commaFirst ? 0 : comma + 1;
  const firstBreak = tokens.findIndex((token, index) => index >= afterComma && startsLine(token));
  const [aboveStart, leadStart] = firstBreak < 0 ? [afterComma, afterComma] : [firstBreak, lastBreak];
  let leadEnd = commaFirst ? comma : leadStart;
  while (leadEnd < tokens.length && /^[\s,]/.test(tokens[leadEnd] as string)) leadEnd++;
  previous.beforeComma = join(0, Math.max(afterComma - 1, 0));
  previous.remark = join(afterComma, aboveStart);
  const next = { ...bare(join(leadStart, leadEnd)), above: join(aboveStart, leadStart), prefix: join(leadEnd) };
  return { next, comma: comma >= 0 };
}

function bare(lead: string): Surroundings {
  return { above: '', lead, prefix: '', beforeComma: '', remark: '' };
}

function bracketLayoutOf(text: string, list: WrittenList): BracketLayout {
  const opening = bare('');
  const items: Surroundings[] = [];
  let from = list.start + 1;
  for (const { start, node } of list.items) {
    items.push(divide(text.slice(from, start), items.at(-1) ?? opening, false).next);
    from = node.end;
  }
  const { next: foot, comma } = divide(text.slice(from, list.end - 1), items.at(-1) ?? opening, true);
  return { head: opening.remark, items, trailingComma: comma, foot };
}

/** Where a value is being written. */
export interface Spot {
  /** The indentation of the line it starts on. */
  indent: string;
  /** Whether its neighbours stand one to a line. */
  spread: boolean;
}

/** An item of the new list. */
export interface BracketEntry {
  /** The index of the old item whose place and comments it keeps. */
  old: number | undefined;
  write(spot: Spot): string;
}

export interface ListStyle {
  eol: string;
  /** One level of indentation. */
  step: string;
  /** What follows a comma on one line. */
  space: string;
  /** What stands inside the brackets of a list that was empty, if it stays on one line. */
  padding: string;
}

/** An entry for each item of `after`. `write` gets the node of the old item that it came from, if there is one. */
export function arrayEntries<Node>(
  array: { value: unknown; items?: readonly { node: Node }[] },
  after: readonly Storable[],
  path: Path,
  write: (node: Node | undefined, value: Storable, path: Path, spot: Spot) => string,
): BracketEntry[] {
  return alignItems(array.value as unknown[], after, { moves: true }).map((old, index) => ({
    old,
    write: (spot) => write(array.items?.[old ?? -1]?.node, after[index] as Storable, [...path, `${index}`], spot),
  }));
}

const indentOf = (lead: string): string => /^[\r\n]*([ \t]*)/.exec(lead)?.[1] ?? '';

/** Collects a list's text, and never lets anything follow a comment that ran to the end of its line. */
class Pieces {
  text = '';
  #inComment = false;

  add(piece: string, lineBreak: string): void {
    if (piece === '') return;
    this.text += this.#inComment && !startsLine(piece) ? lineBreak + piece.trimStart() : piece;
    this.#inComment = false;
  }

  addComments(comments: string): void {
    this.text += comments;
    this.#inComment ||= comments.trim() !== '';
  }
}

/**
 * Rewrites a comma-separated list in brackets so that it holds `entries`. A removed item takes the comment on its own
 * line with it. Comments above it stay, as they may head a group or hold a disabled setting.
 */
export function rewriteList(
  text: string,
  list: WrittenList,
  entries: readonly BracketEntry[],
  spot: Spot,
  style: ListStyle,
): string {
  const { head, items, trailingComma, foot } = bracketLayoutOf(text, list);
  const out = new Pieces();
  const kept = new Set(entries.map(({ old }) => old));
  const opensOut = items.length === 0 && (spot.spread || startsLine(foot.lead));
  const firstLead = items[0]?.lead ?? (opensOut ? style.eol + spot.indent + style.step : style.padding);
  const laterLead = items[1]?.lead ?? (startsLine(firstLead) ? firstLead : style.space);
  const lineLead = items.find(({ lead }) => startsLine(lead))?.lead;
  const lineBreak = style.eol + (lineLead === undefined ? spot.indent + style.step : indentOf(lineLead));

  /** Passes the removed items from `first` on. Returns the lead of one that began a line, for the next to take over. */
  const passRemoved = (first: number): string | undefined => {
    let freed: string | undefined;
    for (let old = first; old < items.length && !kept.has(old); old++) {
      const { above, lead, remark } = items[old] as Surroundings;
      if (startsLine(lead)) freed = lead;
      out.addComments(above);
      if (freed === undefined && remark.trim() !== '') out.addComments(remark);
    }
    return freed;
  };
  const leadOf = (index: number): string => {
    if (index === 0) return items[entries[0]?.old ?? 0]?.lead.match(/^[\r\n][^,]*$/)?.[0] ?? firstLead;
    const neighbour = entries[index]?.old ?? entries[index - 1]?.old ?? items.length - 1;
    return neighbour > 0 ? (items[neighbour] as Surroundings).lead : laterLead;
  };

  out.addComments(head);
  if (items.length === 0) out.addComments(foot.above);
  let freed = passRemoved(0);
  let indent = spot.indent;
  for (const [index, entry] of entries.entries()) {
    const around = items[entry.old ?? -1] ?? bare('');
    const own = leadOf(index);
    const lead = index > 0 && !startsLine(own) && freed !== undefined && !freed.includes(',') ? freed : own;
    if (startsLine(lead)) indent = indentOf(lead);
    const last = index === entries.length - 1;
    const comma = (last ? trailingComma : !leadOf(index + 1).includes(',')) ? ',' : '';
    const body = entry.write({ indent, spread: startsLine(lead) });
    out.addComments(around.above);
    out.add(lead + around.prefix + body + around.beforeComma + comma, lineBreak);
    out.addComments(around.remark);
    freed = entry.old === undefined ? undefined : passRemoved(entry.old + 1);
  }
  if (items.length > 0) out.addComments(foot.above);
  const freshFoot = opensOut ? style.eol + spot.indent : style.padding;
  const footLead = items.length === 0 && foot.prefix === '' && !startsLine(foot.lead) ? freshFoot : foot.lead;
  out.add(footLead + foot.prefix + text.charAt(list.end - 1), style.eol + spot.indent);
  return text.charAt(list.start) + (entries.length === 0 && out.text.trim().length === 1 ? out.text.trim() : out.text);
}
