// Gives a value that moved to another key the text that it had.
import type { MovedValue } from '../../../types/format';
import type { Path } from '../../../types/tree';
import { applySplices } from '../splice';
import type { JsonNode } from './syntax';

function nodeAt(root: JsonNode | undefined, path: Path): JsonNode | undefined {
  return path.reduce((node, name) => node?.items?.findLast((item) => item.name === name)?.node, root);
}

function marginAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', offset) + 1, offset))?.[0] ?? '';
}

export function carriedJson(move: MovedValue, read: (text: string) => JsonNode | undefined): string | undefined {
  const { before, after } = move;
  const [source, target] = [nodeAt(read(before), move.from), nodeAt(read(after), move.to)];
  if (!source || !target) return undefined;
  const [old, margin] = [marginAt(before, source.start), marginAt(after, target.start)];
  const text = before
    .slice(source.start, source.end)
    .replace(new RegExp(`(?<!\\\\\\r?)\\n${old}(?![\\r\\n])`, 'g'), `\n${margin}`);
  return applySplices(after, [{ start: target.start, end: target.end, text }]);
}
