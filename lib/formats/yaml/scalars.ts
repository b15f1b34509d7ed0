import type { Quote } from './nodes';

/** Characters that only an escape can carry: controls, what YAML 1.1 takes for line breaks, and lone surrogates. */
const NEEDS_ESCAPE = /[\p{Cc}\p{Cs}\u2028\u2029\ufeff\ufffe\uffff]/u;
const EVERY_ESCAPE = new RegExp(NEEDS_ESCAPE, 'gu');
const SYNTAX = /^$|^[\s?:,[\]{}#&*!|>'"%@`]|^-(?: |$)|^(?:---|\.\.\.)|[\s:]$|: | #/;
const FLOW_SYNTAX = /[,[\]{}:?]/;

/** What some reader, of YAML 1.1, 1.2 or Go's mixture, takes for something other than text. */
const WORD = /^(?:y|n|yes|no|on|off|true|false|null|~|=|<<|[+-]?\.(?:inf|nan)|\.)$/i;
const NUMBER = /^[+-]?(?:0[xob][\da-f_]+|[\d_.][\d_.,:]*(?:e[+-]?[\d_]+)?|e[+-]?\d+)$/i;
const DOTTED_VERSION = /^\d+\.\d+\.[\d.]+$/;
const DATE = /^\d{4}-\d\d?-\d\d?(?:$|[Tt ])/;

export function canBePlain(text: string, inFlow: boolean): boolean {
  if (SYNTAX.test(text) || NEEDS_ESCAPE.test(text) || (inFlow && FLOW_SYNTAX.test(text))) return false;
  return !WORD.test(text) && !DATE.test(text) && (!NUMBER.test(text) || DOTTED_VERSION.test(text));
}

export function quoted(text: string, quote: Quote): string {
  if (quote === "'" && !NEEDS_ESCAPE.test(text)) return `'${text.replaceAll("'", "''")}'`;
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(EVERY_ESCAPE, escape);
}

/** YAML 1.1 needs a point before an exponent, and a long integer without one would read back as text. */
export function numberText(number: number): string {
  if (Number.isNaN(number)) return '.nan';
  if (!Number.isFinite(number)) return number > 0 ? '.inf' : '-.inf';
  if (Object.is(number, -0)) return '-0.0';
  const text = `${number}`;
  return Number.isSafeInteger(number) || text.includes('.') ? text : text.replace(/e|$/, '.0$&');
}

export interface BlockScalar {
  header: string;
  lines: string[];
}

/** Undefined for text whose white space or control characters are safer in quotes. */
export function blockScalar(text: string, wantsFolded: boolean): BlockScalar | undefined {
  if (/^\s|^$/.test(text) || NEEDS_ESCAPE.test(text.replace(/[\n\t]/g, ''))) return undefined;
  const endsLine = text.endsWith('\n');
  const lines = (endsLine ? text.slice(0, -1) : text).split('\n');
  if (lines.at(-1)?.trim() === '') return undefined;
  return { header: (wantsFolded && lines.length === 1 ? '>' : '|') + (endsLine ? '' : '-'), lines };
}
