// A schema as a page for people, or as a `.env.example`. What the schema says stays text in both.
import type { KeyDescription, ReferenceOptions } from '../../types/reference';
import type { SchemaSource } from '../../types/tools';
import { usageError } from '../errors';
import { joinKey } from '../tree/path';
import { describeSchema } from './reference/describe';
import { shellText } from './shells';

export { describeSchema };

const LINE_BREAKS = /[\r\n\u0085\u2028\u2029]+/;
const oneLineOf = (text: string): string => text.replace(/[\s\p{Cc}]+/gu, ' ').trim();

/** A code span in a table's cell, with more backticks round it than in it. */
function codeCell(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  const [fence, pad] = ['`'.repeat(longest + 1), longest > 0 ? ' ' : ''];
  return fence + pad + text.replace(/\p{Cc}/gu, ' ').replaceAll('|', '\\|') + pad + fence;
}

/** A description may be Markdown, but it cannot end its cell or open a tag. */
function proseCell(text: string): string {
  const pieces = oneLineOf(text).split(/(`[^`]+`)/);
  return pieces
    .map((piece, index) => (index % 2 === 1 ? piece : piece.replace(/[\\`]/g, '\\$&').replaceAll('<', '&lt;')))
    .join('')
    .replaceAll('|', '\\|');
}

function defaultCell(key: KeyDescription): string {
  if ('default' in key) return codeCell(JSON.stringify(key.default));
  return key.hasDefault ? 'secret' : key.isRequired ? 'required' : '';
}

function markdownOf(keys: readonly KeyDescription[]): string {
  const columns: [string, (key: KeyDescription) => string][] = [
    ['Key', ({ path }) => codeCell(joinKey(path))],
    ['Type', ({ type }) => codeCell(type)],
    ['Default', defaultCell],
    ['Variable', ({ variable }) => (variable === undefined ? '' : codeCell(variable))],
    ['Description', ({ description }) => proseCell(description)],
  ];
  const shown = columns.filter(([title]) => title !== 'Variable' || keys.some(({ variable }) => variable));
  const rows = [
    shown.map(([title]) => title),
    shown.map(() => '---'),
    ...keys.map((key) => shown.map(([, cell]) => cell(key))),
  ];
  return rows.map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

const commented = (text: string): string[] =>
  text.split(LINE_BREAKS).map((line) => `# ${line.replace(/\p{Cc}/gu, ' ')}`.trimEnd());

/** An empty variable would hide a file's value or a default, so only a required one is left to fill in. */
function assignmentOf(key: KeyDescription, name: string): string[] {
  if (key.default == null) return key.isRequired ? [`${name}=`] : commented(`${name}=`);
  const value = typeof key.default === 'string' ? key.default : JSON.stringify(key.default);
  const line = shellText([{ name, value }], 'dotenv').slice(0, -1);
  // Only a shell reads such escapes. Any other reader would put a wrong value over the default.
  return /['"\\]/.test(value) && !line.endsWith(`=${line.at(-1)}${value}${line.at(-1)}`) ? commented(line) : [line];
}

function dotenvOf(keys: readonly KeyDescription[]): string {
  const blocks = keys.flatMap((key) => {
    if (key.variable === undefined) return [];
    // It refuses a name that is not a variable's, which could hold a line of its own.
    shellText([{ name: key.variable, value: '', key: joinKey(key.path) }], 'dotenv');
    const facts = [key.type, ...(key.isRequired ? ['required'] : []), ...(key.isSecret ? ['secret'] : [])];
    const about = [key.description.trim(), `${joinKey(key.path)} (${facts.join(', ')})`].filter(Boolean);
    return `${[...about.flatMap(commented), ...assignmentOf(key, key.variable)].join('\n')}\n`;
  });
  return blocks.join('\n');
}

export function referenceFor(schema: SchemaSource, { format = 'markdown', env }: ReferenceOptions = {}): string {
  const print = new Map(Object.entries({ markdown: markdownOf, dotenv: dotenvOf })).get(format);
  if (!print) throw usageError(`Unknown format "${format}". Use one of: markdown, dotenv`);
  return print(describeSchema(schema, { env }));
}
