// In JSON a key cannot simply take its lines to another place: the commas and the closing brackets stay behind.
import { isIdle, type Piece } from '../pieces';

type Pieces = Map<string, Piece>;

const CLOSES = /^\s*[\]}]/;

/** A line of JSON: its code, and a comment. */
const JSON_LINE = /^((?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[^"'/])*)(\/[/*].*)?$/;

function withComma(line: string, isFollowed: boolean): string {
  const [, head = '', comment = ''] = JSON_LINE.exec(line) ?? [];
  const code = head.trimEnd();
  if (/(?:^|[[{:])$/.test(code)) return line;
  return `${code.replace(/,$/, '')}${isFollowed ? ',' : ''}${head.slice(code.length)}${comment}`;
}

/** Gives a comma to each value but the last in its brackets. */
function mendCommas(pieces: Pieces): void {
  let isFollowed = false;
  const mend = (line: string): string => {
    if (isIdle(line)) return line;
    const mended = withComma(line, isFollowed);
    isFollowed = !CLOSES.test(line);
    return mended;
  };
  const fromEnd = (lines: readonly string[]): string[] => [...lines].reverse().map(mend).reverse();
  for (const [id, piece] of [...pieces].reverse()) {
    const rest = fromEnd(piece.rest);
    pieces.set(id, { ...piece, body: fromEnd(piece.body), rest });
  }
}

const opens = (line = ''): boolean => /[[{]\s*$/.test(JSON_LINE.exec(line)?.[1] ?? '');

/** Takes out each closing bracket, with the comments above it. Gives them by the id of the piece that opened it. */
function takeClosers(pieces: Pieces): Map<string | undefined, string[]> {
  const [closers, open] = [new Map<string | undefined, string[]>(), [] as string[]];
  for (const [id, piece] of pieces) {
    if (opens(piece.body[0] ?? piece.rest.at(-1))) open.push(id);
    const lines: string[] = [];
    for (const line of piece.rest) {
      lines.push(line);
      if (CLOSES.test(line)) closers.set(open.pop(), lines.splice(0));
    }
    pieces.set(id, { ...piece, rest: lines });
  }
  return closers;
}

/** Runs `reorder`, and closes each bracket after whichever key is then the last in it. */
export function reorderInBrackets(pieces: Pieces, reorder: (pieces: Pieces) => void): void {
  const closers = takeClosers(pieces);
  reorder(pieces);
  const [entries, open] = [[...pieces], [] as { depth: number; lines: string[] }[]];
  for (const [index, [id, piece]] of entries.entries()) {
    const lines = closers.get(id);
    if (lines) open.push({ depth: piece.path?.length ?? 0, lines });
    const nextDepth = entries[index + 1]?.[1].path?.length ?? 0;
    const closed = open.splice(open.filter(({ depth }) => depth < nextDepth).length).reverse();
    pieces.set(id, { ...piece, rest: [...piece.rest, ...closed.flatMap((each) => each.lines)] });
  }
  mendCommas(pieces);
}
