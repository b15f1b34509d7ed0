// The scalars that the quick reader knows: those on one line, and simple blocks.
import type { Budget } from '../../../tree/budget';

/** In bytes of memory, for each line of a block. */
const LINE_COST = 120;

/** Ends a quick reading. The full reader takes the text from its start, and words any error. */
export function giveUp(): never {
  throw new Error('This is not ordinary YAML');
}

/** A scalar on one line. One without quotes ends at a comment, at a colon before a space, and at any of `stops`. */
function scalarPattern(stops: string): RegExp {
  const inner = `[^\\t\\n :${stops}]`;
  const plain = `(?:[^\\t\\n !-'*,:>-@[\\]\`{-}-]|\\$|-${inner})${inner}*(?:(?::+| +(?!#):*)${inner}+)*`;
  return new RegExp(`${plain}|"[^\\n"\\\\]*(?:\\\\.[^\\n"\\\\]*)*"|'[^\\n']*(?:''[^\\n']*)*'`, 'y');
}

export const SCALAR = scalarPattern('');
export const FLOW_SCALAR = scalarPattern(',[\\]{}');

const NUMBER = /^(?:[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?|0x[\da-fA-F]+|0o[0-7]+|[+-]?\.[iInN]..)$/;

/** JSON's escapes mean the same in YAML, and `JSON.parse` refuses the others. */
export function unquoted(written: string): string {
  if (written[0] === "'") return written.slice(1, -1).replaceAll("''", "'");
  if (written[0] !== '"') return written;
  return written.includes('\\') ? (JSON.parse(written) as string) : written.slice(1, -1);
}

function numberOrText(written: string): number | string {
  if (!NUMBER.test(written)) return written;
  const number = Number(written);
  const size = Math.abs(number);
  if (size <= Number.MAX_SAFE_INTEGER && (size > 0 || /^[+-]?[.0]+$/.test(written))) return number;
  return /^\d+$/.test(written) && size > 0 ? written : giveUp();
}

export function scalarValue(written: string): unknown {
  const first = written[0] as string;
  if (first === '"' || first === "'") return unquoted(written);
  if (first <= '9') return numberOrText(written);
  if (written.length > 5) return written;
  if (written === 'true' || written === 'True' || written === 'TRUE') return true;
  if (written === 'false' || written === 'False' || written === 'FALSE') return false;
  return written === 'null' || written === '~' || written === 'Null' || written === 'NULL' ? null : written;
}

/** The value of the `|` or `>` block at `start`, and the offset of its last line end. */
export function blockAt(
  text: string,
  start: number,
  parentIndent: number,
  budget?: Budget,
): { value: string; end: number } {
  const header = /([|>])(-?)(?: +(?:#.*)?)?\n(?=( +)\S)/y;
  header.lastIndex = start;
  const [, style, strip, indentation = ''] = header.exec(text) ?? giveUp();
  if (indentation.length <= parentIndent) giveUp();
  const lines: string[] = [];
  let [end, blankLines] = [0, 0];
  for (let at = header.lastIndex; at < text.length;) {
    const line = text.slice(at, text.indexOf('\n', at));
    at += line.length + 1;
    if (indentation.startsWith(line)) blankLines++;
    else if (!line.startsWith(indentation)) break;
    else {
      const content = line.slice(indentation.length);
      if ((style === '>' ? content.charAt(0) : content).trim() === '') giveUp();
      const gap = style === '>' ? '\n'.repeat(blankLines) || ' ' : '\n'.repeat(blankLines + 1);
      budget?.spend(LINE_COST);
      lines.push(end === 0 ? content : gap + content);
      [end, blankLines] = [at - 1, 0];
    }
  }
  return { value: lines.join('') + (strip ? '' : '\n'), end };
}
