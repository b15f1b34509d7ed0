// To a store a move is a removal and an addition, which drops the value's spelling and comments. This puts them back.
import { isDeepStrictEqual } from 'node:util';
import type { Path } from '../../types/tree';
import confstack from '../index';
import { editFile, formatOf } from '../tools';
import { keyedLeaves, valueAt } from './keys';

/** How many places are tried for a name or a comment mark. Each try parses the whole file. */
const MOST_GUESSES = 8;
const MARK = /(?<=^|\s)(?:[#;]|\/[/*])/g;

interface Move {
  format: confstack.Format;
  from: Path;
  to: Path;
  before: string;
  after: string;
}

/** Gives the test of whether a text holds the values of `model`. */
function readsLike(format: confstack.Format, model: string): (text: string) => boolean {
  const tree: unknown = format.parse(model);
  return (text) => {
    try {
      return isDeepStrictEqual(format.parse(text), tree);
    } catch {
      return false;
    }
  };
}

/** The old text with just the name changed, if that is all that the move needs. */
function renamed({ format, from, to, before, after }: Move): string | undefined {
  const [old = '', name = ''] = [from.at(-1), to.at(-1)];
  const line = format.locate?.(before)(from)?.line;
  if (!line || !old || !isDeepStrictEqual(from.slice(0, -1), to.slice(0, -1))) return undefined;
  const head = before.split('\n', line).join('\n').split(old);
  const starts = head.slice(1).map((_, index) => head.slice(0, index + 1).join(old).length);
  return starts
    .slice(-MOST_GUESSES)
    .map((at) => before.slice(0, at) + name + before.slice(at + old.length))
    .find(readsLike(format, after));
}

/** The new text, with the value written as it was. */
function respelled(move: Move): string {
  const { format, from, to, before, after } = move;
  if (format.carry) return format.carry(move);
  const spelling = format.spell?.(before);
  if (!spelling || !format.edit) return after;
  const changes = keyedLeaves(valueAt(format.parse(before), from))
    .map(({ path }) => ({ path: [...to, ...path], value: spelling([...from, ...path]) }))
    .filter(({ value }) => value !== undefined);
  if (changes.length === 0) return after;
  // An editor leaves an equal value as it is, so each is made to differ first.
  const blanked = format.edit(
    after,
    changes.map(({ path }) => ({ path, value: 'x' })),
  );
  const text = format.edit(blanked, changes);
  return readsLike(format, after)(text) ? text : after;
}

/** The comments of the lines that went, by line number. */
function lostComments({ format, before, after }: Move): { line: number; comment: string }[] {
  const [lines, isSame] = [before.split('\n'), readsLike(format, before)];
  const [kept, old] = [new Set(after.split('\n')), new Set(lines)];
  const added = [...kept].filter((text) => !old.has(text));
  return lines.flatMap((text, index) => {
    const marks = kept.has(text) ? [] : [...text.matchAll(MARK)].slice(0, MOST_GUESSES);
    const mark = marks.find((each) => isSame(lines.with(index, text.slice(0, each.index)).join('\n')));
    const comment = mark && text.slice(mark.index).trimEnd();
    return comment && !added.some((each) => each.includes(comment)) ? [{ line: index + 1, comment }] : [];
  });
}

/** The new text, with each lost comment beside or above the value that it was beside or above. */
function withComments(move: Move): string {
  const { format, from, to, before, after } = move;
  const [placeBefore, placeAfter] = [format.locate?.(before), format.locate?.(after)];
  const leaves = keyedLeaves(valueAt(format.parse(before), from))
    .map(({ path }) => ({ was: placeBefore?.([...from, ...path])?.line, is: placeAfter?.([...to, ...path])?.line }))
    .filter((leaf): leaf is { was: number; is: number } => Boolean(leaf.was && leaf.is))
    .sort((a, b) => a.was - b.was);
  const last = leaves.at(-1);
  if (!last) return after;
  const end = after.includes('\r\n') ? '\r\n' : '\n';
  const isSame = readsLike(format, after);
  let lines = after.split(end);
  for (const { line, comment } of lostComments(move)) {
    const { was, is } = leaves.find((leaf) => leaf.was >= line) ?? last;
    const text = lines[is - 1] as string;
    // Comments that were put above this value earlier are part of `text`, and stay first.
    const above = text.replace(/([ \t]*).*$/, (own, indent: string) => indent + comment + end + own);
    const guesses = was === line ? [`${text} ${comment}`, above] : [above];
    lines = guesses.map((guess) => lines.with(is - 1, guess)).find((each) => isSame(each.join(end))) ?? lines;
  }
  return lines.join(end);
}

/** Call before a move is saved, and call the result after. It changes no value. */
export async function rememberComments(store: confstack.File, from: Path, to: Path): Promise<() => Promise<void>> {
  const isKnown = !store.encrypted || formatOf(store.file) !== undefined;
  const format = store.formatInUse;
  // It has taken its dialect or document into account already.
  const settled = store.encrypted ? undefined : { ...format, forFile: undefined, document: undefined };
  const options = { secure: store.secure || undefined, format: settled, retry: true };
  let before = '';
  if (isKnown) await editFile(store.file, (plain) => ((before = plain.toString()), plain), options);

  const restore = (plain: Buffer, mistake?: Error): Buffer => {
    if (mistake) throw mistake;
    const move = { format, from, to, before, after: plain.toString() };
    try {
      return Buffer.from(renamed(move) ?? withComments({ ...move, after: respelled(move) }));
    } catch (error) {
      // Text that only an envelope or another decoding can parse stays as it was saved.
      if (error instanceof confstack.ConfigError) return plain;
      throw error;
    }
  };
  return async () => {
    if (isKnown && !/[\0\ufffd]/.test(before)) await editFile(store.file, restore, options);
  };
}
