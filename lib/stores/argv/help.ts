import { basename } from 'node:path';
import { REDACTED } from '../../tree/secret-names';
import { holdsSecret, Options, quoteEach, type Option, type Program } from './definitions';
import { listOf } from './values';

/** A method of `console`, or a function that takes the text. */
export type Level = 'error' | 'log' | 'warn' | 'info' | ((text: string) => void);

const WIDEST = 80;
const MARGIN = '  ';
/** Lines long flags up with those that follow a short one. */
const SHORT_FLAG_GAP = '    ';
const DEFAULT_GROUP = 'Options:';

/** Breaks `text` between words, and inside any word that is wider than a line. */
function wrap(text: string, room: number): string[] {
  const width = Math.max(room, 1);
  return text.split(/\r?\n/).flatMap((paragraph) => {
    const lines: string[] = [];
    let line = '';
    for (const word of paragraph.trim().split(' ')) {
      if (line !== '' && line.length + 1 + word.length > width) {
        lines.push(line.trimEnd());
        line = word;
      } else line += line === '' ? word : ` ${word}`;
      for (; line.length > width; line = line.slice(width)) lines.push(line.slice(0, width));
    }
    return [...lines, line];
  });
}

function usageLines(usage: string, script: string, width: number): string[] {
  return usage
    .replaceAll('$0', () => basename(script))
    .split('\n')
    .flatMap((line) => {
      const indent = line.length - line.trimStart().length;
      return wrap(line, width - indent).map((part) => ' '.repeat(indent) + part);
    });
}

function flagsOf({ declaredNames, boolean }: Option): string {
  const isShort = (name: string): boolean => name.length === 1 && (Boolean(boolean) || !/\d/.test(name));
  const short = declaredNames.filter(isShort).map((name) => `-${name}`);
  return [...short, ...declaredNames.filter((name) => !isShort(name)).map((name) => `--${name}`)].join(', ');
}

function defaultOf(option: Option): string | undefined {
  const value = option.default;
  if (option.defaultDescription || value === undefined) return option.defaultDescription;
  if (typeof value === 'string') return value !== '' && holdsSecret(option) ? REDACTED : `"${value}"`;
  if (typeof value !== 'boolean' && holdsSecret(option)) return REDACTED;
  return typeof value === 'object' ? JSON.stringify(value) : `${value as number}`;
}

function tagsOf(option: Option): string {
  const { deprecated, demandOption, choices } = option;
  const kinds = { ...option, string: option.string || option.normalize };
  const fallback = defaultOf(option);
  const tags = [
    deprecated && (deprecated === true ? 'deprecated' : `deprecated: ${deprecated}`),
    (['number', 'array', 'string', 'count', 'boolean'] as const).find((kind) => kinds[kind]),
    demandOption && 'required',
    choices && `choices: ${quoteEach(listOf(choices))}`,
    fallback && `default: ${fallback}`,
  ];
  return tags.flatMap((tag) => (tag ? `[${tag}]` : [])).join(' ');
}

/** Flags in a column `flagsWidth` wide, the description beside them, and tags against the right edge. */
function optionLines(option: Option, gap: string, flagsWidth: number, width: number): string[] {
  const left = flagsWidth + 2 * MARGIN.length;
  const flags = wrap(flagsOf(option), flagsWidth - gap.length).map((line) => MARGIN + gap + line);
  const description = wrap(option.describe ?? '', width - left);
  const lines = Array.from({ length: Math.max(flags.length, description.length) }, (_, row) =>
    ((flags[row] ?? '').padEnd(left) + (description[row] ?? '')).trimEnd(),
  );
  const [first = '', ...more] = wrap(tagsOf(option), width - MARGIN.length);
  if (first === '') return lines;
  const shared = (lines.at(-1) as string).length + first.length <= width ? (lines.pop() as string) : '';
  return [...lines, shared + first.padStart(width - shared.length), ...more.map((line) => line.padStart(width))];
}

/** The usage line and the options, laid out as yargs lays them out. */
export function helpText(program: Program, script: string, options = new Options(program.options)): string {
  const width = Math.min(process.stdout.columns || WIDEST, WIDEST);
  const shown = options.all.filter(({ hidden }) => !hidden);
  const groups = new Map<string, Option[]>();
  for (const title of [...options.all.flatMap(({ group }) => group || []), DEFAULT_GROUP]) groups.set(title, []);
  for (const option of shown) groups.get(option.group || DEFAULT_GROUP)?.push(option);
  const isLong = (option: Option): boolean => flagsOf(option).startsWith('--');
  const gap = shown.every(isLong) ? '' : SHORT_FLAG_GAP;
  const gapOf = (option: Option): string => (isLong(option) ? gap : '');
  const sections = typeof program.usage === 'string' ? [usageLines(program.usage, script, width)] : [];
  for (const [title, members] of groups) {
    const widest = members.reduce((most, option) => Math.max(most, (gapOf(option) + flagsOf(option)).length), 0);
    const flagsWidth = Math.min(widest, Math.floor(width / 2));
    const lines = members.flatMap((option) => optionLines(option, gapOf(option), flagsWidth, width));
    if (lines.length > 0) sections.push([title, ...lines]);
  }
  return sections.map((lines) => lines.map((line) => line.trimEnd()).join('\n')).join('\n\n');
}

export function printHelp(text: string, level: Level = 'error'): void {
  if (typeof level === 'function') level(text);
  else console[level](text);
}
