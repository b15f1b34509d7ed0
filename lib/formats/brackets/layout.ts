/** Where a list and its items are in a text. An item starts at its key, if it has one, and ends with its value. */
export interface WrittenList {
  start: number;
  end: number;
  items: readonly { start: number; node: { end: number } }[];
}

/** The text around one item of a list, in the order it is written. */
export interface Surroundings {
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
export interface BracketLayout {
  /** What follows the opening bracket on its line. */
  head: string;
  items: Surroundings[];
  trailingComma: boolean;
  /** What leads to the closing bracket. */
  foot: Surroundings;
}

export const startsLine = (text: string): boolean => text[0] === '\n' || text[0] === '\r';

/** Splits what stands between items into line ends, commas, spaces and comments, be they JSON's or TOML's. */
function tokensOf(gap: string): string[] {
  return gap.match(/\r\n?|\n|,|[ \t]+|(?:\/\/|#)[^\r\n]*|\/\*[^]*?\*\//g) ?? [];
}

/** Shares `gap` between the item before it and the one after. */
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

export function bare(lead: string): Surroundings {
  return { above: '', lead, prefix: '', beforeComma: '', remark: '' };
}

export function bracketLayoutOf(text: string, list: WrittenList): BracketLayout {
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
