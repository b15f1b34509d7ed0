import { errorAt, lineFrom, skipBlanks, trimmedEnd, type Assignment, type Line } from '../lines';

export interface KqBlock {
  name: string;
  /** Where the line after its opening line starts. */
  next: number;
  settings: Assignment[];
}

const COMMENT = /\s#/;

/** How much of `text`, which follows the `=`, comes before any comment. Quotes round the value protect a ` #`. */
export function uncommentedLength(text: string): number {
  const open = text.search(/\S/);
  const quote = text.charAt(open);
  const close = quote === '"' || quote === "'" ? text.slice(open + 1).search(`${quote}(?:\\s+#|\\s*$)`) : -1;
  if (close !== -1) return open + close + 2;
  const comment = text.search(COMMENT);
  return comment === -1 ? text.length : comment;
}

function readSetting(text: string, { start, end, next }: Line, nameStart: number, content: string): Assignment {
  const equals = content.indexOf('=');
  if (equals < 1) {
    const fix = /^[^\s:]+:\s/.test(content) ? 'Use = in place of the colon' : 'Start a comment with #';
    throw errorAt(text, nameStart, equals === 0 ? 'expected a name before the =' : `expected name = value. ${fix}`);
  }
  const afterEquals = nameStart + equals + 1;
  const nameEnd = trimmedEnd(text, nameStart, afterEquals - 1);
  const valueStart = skipBlanks(text, afterEquals);
  const valueEnd = trimmedEnd(text, valueStart, afterEquals + uncommentedLength(text.slice(afterEquals, end)));
  return { name: text.slice(nameStart, nameEnd).toLowerCase(), start, next, nameStart, nameEnd, valueStart, valueEnd };
}

/** Every block in order, repeats included. What lies outside the blocks is ignored, unless there are none. */
export function scanKq(text: string): KqBlock[] {
  const blocks: KqBlock[] = [];
  let open: KqBlock | undefined;
  let firstStray: number | undefined;
  for (let line = lineFrom(text, 0); line.start < text.length; line = lineFrom(text, line.next)) {
    const first = skipBlanks(text, line.start);
    const content = (text.slice(first, line.end).split(COMMENT, 1)[0] as string).trimEnd();
    if (content === '' || content.startsWith('#') || content.startsWith('@')) continue;
    if (content === '::end') {
      if (!open) throw errorAt(text, first, 'this closes no block. Remove it, or open one with ::name above it');
      open = undefined;
    } else if (content.startsWith('::')) {
      const name = content.slice(2).trim().toLowerCase();
      if (name === '') throw errorAt(text, first, 'a block needs a name, as in ::shared');
      blocks.push((open = { name, next: line.next, settings: [] }));
    } else if (open) open.settings.push(readSetting(text, line, first, content));
    else firstStray ??= first;
  }
  if (blocks.length === 0 && firstStray !== undefined) {
    throw errorAt(
      text,
      firstStray,
      'the file has no block. Put its keys between ::shared and ::end, or name its real format',
    );
  }
  return blocks;
}
