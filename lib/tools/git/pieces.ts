// Cuts a plain file of any format into one piece for each key, with the comments that go with it.
import type { PlainDocument } from '../../../types/document';
import type { Path } from '../../../types/tree';
import { alignItems } from '../../formats/align';
import { readAt } from '../../tree/access';
import { childOf } from '../../tree/equal';
import { pathId } from '../../tree/path';
import { isContainer, namesOf } from '../../tree/values';

/** Its lines follow one another in the order of these fields. */
export interface Piece {
  /** The same in every version of the file. Absent for a key that the merged tree lacks. */
  id: string | undefined;
  /** In the merged tree. */
  path: Path | undefined;
  value: unknown;
  /** The comments and empty lines above the key. */
  lead: string[];
  /** The key's line, and those that continue its value. */
  body: string[];
  /** Closing brackets and the like, with the comments between them. */
  rest: string[];
}

/** The ids of the pieces before the first key and after the last. */
export const [FILE_START, FILE_END] = ['start', 'end'];

const COMMENT = /^\s*(?:[#;!]|\/[/*])/;
const CLOSES = /^(?:\s*[\]}]|---|\.\.\.)/;
const AWAITS_VALUE = /:(?:\s+[&!]\S*)*\s*(?:\s#.*)?$/;

export const isCommentLine = (line: string): boolean => COMMENT.test(line);
export const isIdle = (line: string): boolean => line.trim() === '' || isCommentLine(line);

type Owner = Pick<Piece, 'path' | 'value'>;

/** The index of the line that names a key. In YAML that may be above the place of its value. */
function keyLine(document: PlainDocument, lines: readonly string[], path: Path, isItem: boolean): number | undefined {
  const position = document.locate(path);
  if (!position) return undefined;
  const index = position.line - 1;
  if (isItem || !/^[\s-]*$/.test(lines[index]?.slice(0, position.column - 1) ?? '')) return index;
  let above = index - 1;
  while (above >= 0 && isIdle(lines[above] as string)) above--;
  return AWAITS_VALUE.test(lines[above] ?? '') ? above : index;
}

/** The outermost key that starts on each line. Items take the indexes that they have in `merged`. */
function ownersOf(document: PlainDocument, lines: readonly string[], merged: unknown): Map<number, Owner> {
  const owners = new Map<number, Owner>();
  const visit = (parent: unknown, own: Path, mergedPath: Path | undefined): void => {
    if (!isContainer(parent)) return;
    const counterpart = mergedPath && readAt(merged, mergedPath);
    const isList = Array.isArray(parent);
    const sources = isList && Array.isArray(counterpart) ? alignItems(parent, counterpart, { moves: true }) : [];
    const places = new Map(sources.map((source, index) => [`${source}`, `${index}`]));
    for (const name of namesOf(parent)) {
      const place = isList ? places.get(name) : name;
      const stays = place !== undefined && isContainer(counterpart) && childOf(counterpart, place) !== undefined;
      const [path, value] = [stays ? [...(mergedPath as Path), place] : undefined, parent[name]];
      const line = keyLine(document, lines, [...own, name], isList);
      if (line !== undefined && !owners.has(line)) owners.set(line, { path, value });
      visit(value, [...own, name], path);
    }
  };
  visit(document.tree, [], []);
  return owners;
}

/** A line of a long text may look like a comment or a bracket. */
function continuesValue({ value, rest }: Piece, line: string): boolean {
  return (
    rest.length === 0 &&
    typeof value === 'string' &&
    /^\s/.test(line) &&
    line.trim() !== '' &&
    value.includes(line.trim())
  );
}

/** The first and the last piece have no key. `merged` is the tree whose paths give the ids. */
export function piecesOf(document: PlainDocument, merged: unknown = document.tree): Piece[] {
  const lines = document.text.split(/\r?\n/);
  if (lines.at(-1) === '') lines.pop();
  const owners = ownersOf(document, lines, merged);
  const keyless = (id: string, lead: string[]): Piece => ({
    id,
    path: undefined,
    value: undefined,
    lead,
    body: [],
    rest: [],
  });
  const pieces = [keyless(FILE_START, [])];
  let [idle, inBlockComment]: [string[], boolean] = [[], false];
  for (const [index, line] of lines.entries()) {
    const [owner, last] = [owners.get(index), pieces.at(-1) as Piece];
    const isValue = continuesValue(last, line);
    if (owner) {
      pieces.push({ ...owner, id: owner.path && pathId(owner.path), lead: idle, body: [line], rest: [] });
      inBlockComment = false;
    } else if (!isValue && (inBlockComment || isIdle(line))) {
      inBlockComment = (inBlockComment || /^\s*\/\*/.test(line)) && !line.includes('*/');
      idle.push(line);
      continue;
    } else {
      const isRest = last.body.length === 0 || last.rest.length > 0 || (!isValue && CLOSES.test(line));
      last[isRest ? 'rest' : 'body'].push(...idle, line);
    }
    idle = [];
  }
  return [...pieces, keyless(FILE_END, idle)];
}

export function linesOfPieces(pieces: Iterable<Piece>): string[] {
  return [...pieces].flatMap(({ lead, body, rest }) => [...lead, ...body, ...rest]);
}
