// One document of a file that has several. The others are only counted, so they may hold anything.
import type { Format } from '../../../types/format';
import { syntaxError } from '../../errors';
import { positionFinder } from '../positions';
import { cannotHold } from '../storable';
import type { Span } from './nodes';

/** At the start of a line these mark documents, even inside a quoted value or a block. */
const MARKER = /^\ufeff?(---|\.\.\.)(?:[ \t\r\n]|$)/;
const PROLOGUE = /^\ufeff?(?:%|[ \t]*(?:[#\r\n]|$))/;

/** A document that has begun, by a `---` or by content, and the line on which its text starts, from 0. */
type Part = Span & { line: number };

/** Each document takes in the directives and comments before its start, back to the end of the one before. */
function* documentsIn(text: string): Generator<Part> {
  let [start, line, linesSeen, isOpen, hasBegun] = [0, 0, 0, false, false];
  for (const { 0: written, index } of text.matchAll(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g)) {
    const marker = MARKER.exec(written)?.[1];
    if (marker === '---' && isOpen) {
      yield { start, end: index, line };
      [start, line] = [index, linesSeen];
    }
    linesSeen++;
    if (marker === '...') {
      const end = index + written.length;
      if (isOpen) yield { start, end, line };
      [start, line, isOpen] = [end, linesSeen, false];
    } else isOpen ||= !PROLOGUE.test(written);
    hasBegun ||= isOpen;
  }
  // A file of nothing but comments is one empty document.
  if (isOpen || !hasBegun) yield { start, end: text.length, line };
}

function find(text: string, wanted: number): { part: Part | undefined; count: number } {
  let part: Part | undefined;
  let count = 0;
  for (const found of documentsIn(text)) if (count++ === wanted) part = found;
  return { part, count };
}

function documentAt(text: string, wanted: number): Part & { count: number } {
  const { part, count } = find(text, wanted);
  if (part) return { ...part, count };
  const has = `${count} document${count === 1 ? '' : 's'}`;
  const reason = `there is no document ${wanted}: the file has ${has}, and \`document\` counts from 0`;
  throw syntaxError(reason, positionFinder(text)(text.trimEnd().length));
}

/** The text of one document, under blank lines that keep it on its own lines. */
const textOf = (text: string, { start, end, line }: Part): string => '\n'.repeat(line) + text.slice(start, end);
const alone = (text: string, wanted: number): string => textOf(text, documentAt(text, wanted));

export function* documentTexts(text: string): Generator<string> {
  for (const part of documentsIn(text)) yield textOf(text, part);
}

/** `single`, which reads and edits a file of one document, applied to the document at `wanted`. */
export function oneDocumentOf(
  single: Format & Required<Pick<Format, 'locate' | 'copies' | 'edit' | 'carry'>>,
  wanted: number,
): Format {
  return {
    ...single,
    document: wanted,
    parse: (text): unknown => single.parse(alone(text, wanted)),
    locate: (text) => (/\S/.test(text) ? single.locate(alone(text, wanted)) : () => undefined),
    copies: (text) => (/\S/.test(text) ? single.copies(alone(text, wanted)) : () => undefined),
    carry({ before, after, ...paths }) {
      const [old, { start, end }] = [documentAt(before, wanted), documentAt(after, wanted)];
      const own = single.carry({ ...paths, before: before.slice(old.start, old.end), after: after.slice(start, end) });
      return after.slice(0, start) + own + after.slice(end);
    },
    edit(text, changes, options) {
      const { start, end, count } = documentAt(text, wanted);
      const own = single.edit(text.slice(start, end), changes, options);
      const edited = text.slice(0, start) + own + text.slice(end);
      const after = find(edited, wanted);
      if (after.count !== count || after.part?.start !== start || after.part.end !== start + own.length)
        throw cannotHold(changes[0]?.path ?? [], 'this change, as it would alter the other documents', 'YAML');
      return edited;
    },
  };
}
