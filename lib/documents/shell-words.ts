// The syntax of references: finding them in text as a shell would, and writing them for one.
import type { Quoting, TemplatePart, WrittenReference } from '../../types/references';

const SPECIAL = /[$\\'"]/g;
const BARE_NAME = /[A-Za-z_]\w*/y;
const LONGEST_NAME = 256;
const DEEPEST_WRITTEN = 100;

export const isWrittenReference = (part: TemplatePart): part is WrittenReference => typeof part !== 'string';

/** Whether `name` is written as the names of environment variables are, which a piece of a password seldom is. */
export const isCapitalName = (name: string): boolean => /^[A-Z][A-Z\d_]*$/.test(name);

/** The offset of the brace that closes a reference whose content starts at `from`, or -1. */
function closingBrace(text: string, from: number, quoting: Quoting): number {
  const open = ['$'];
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\' && quoting !== 'none') {
      if (text[++at] === '}' && open.at(-1) !== '$') open.pop();
    } else if (text[at] === '{') open.push(text.charAt(at - 1));
    else if (text[at] === '}' && open.pop() !== undefined && open.length === 0) return at;
  }
  return -1;
}

/** What the `$` at `at` starts, and how long that is. `$$` starts no name, so that `pa$$word` stays whole. */
function afterDollar(text: string, at: number, quoting: Quoting): [TemplatePart, number] | undefined {
  if (text.startsWith('$${', at)) return ['${', 3];
  if (text[at + 1] === '{') {
    const end = closingBrace(text, at + 2, quoting);
    return end > at + 2 ? [{ content: text.slice(at + 2, end), quoting }, end + 1 - at] : undefined;
  }
  BARE_NAME.lastIndex = at + 1;
  const name = text[at - 1] === '$' ? undefined : BARE_NAME.exec(text)?.[0];
  return name ? [{ content: name, quoting, isBare: true }, name.length + 1] : ['$', 1];
}

/** Outside double quotes, a backslash that guards neither a `$` nor a quote stays, as in `C:\dir`. */
function afterBackslash(text: string, at: number, quoting: Quoting, escapable: string): [string, number] {
  const next = text.charAt(at + 1);
  if (quoting === 'none' || next === '') return ['\\', 1];
  if (escapable.includes(next)) return [next, 2];
  if (quoting === 'double') {
    if ('"`\\'.includes(next)) return [next, 2];
    if (next === '\n') return ['', 2];
    return next === 'n' ? ['\n', 2] : next === 'r' ? ['\r', 2] : ['\\', 1];
  }
  let end = at;
  while (text[end] === '\\') end++;
  const pairs = Math.floor((end - at) / 2);
  return pairs > 0 ? ['\\'.repeat(text[end] === '$' ? pairs : pairs * 2), pairs * 2] : ['\\', 1];
}

interface Reading {
  /** Quotes in the text open and close, and white space outside them makes it no word. */
  isWord?: boolean;
  /** It follows the operator of a reference. */
  isInner?: boolean;
}

/** Literal text and references. Undefined when a `${` is empty or never closed. */
export function partsOf(text: string, outer: Quoting, { isWord, isInner }: Reading = {}): TemplatePart[] | undefined {
  const parts: TemplatePart[] = [];
  const add = (part: TemplatePart): void => {
    const last = parts.at(-1);
    if (typeof part === 'string' && typeof last === 'string') parts[parts.length - 1] = last + part;
    else if (part !== '') parts.push(part);
  };
  let quoting = outer;
  for (let at = 0; at < text.length;) {
    SPECIAL.lastIndex = at;
    const next = SPECIAL.exec(text)?.index ?? text.length;
    const [plain, character, isOutside] = [text.slice(at, next), text.charAt(next), isWord && quoting === 'bare'];
    if (isOutside && !isInner && /\s/.test(plain)) return undefined;
    add(plain);
    let token: [TemplatePart, number] | undefined = [character, 1];
    if (character === '$') token = afterDollar(text, next, quoting);
    else if (character === '\\')
      token = afterBackslash(text, next, quoting, `$${isInner ? '}' : ''}${isOutside ? `'"` : ''}`);
    else if (character === '"' && isWord) [quoting, token] = [isOutside ? 'double' : 'bare', ['', 1]];
    else if (character === "'" && isOutside) {
      const close = text.indexOf("'", next + 1);
      token = close === -1 ? undefined : [text.slice(next + 1, close), close + 1 - next];
    }
    if (!token) return undefined;
    add(token[0]);
    at = next + token[1];
  }
  return quoting === outer ? parts : undefined;
}

/**
 * The parts of a value as a file spells it. Quotes inside an unquoted value are text, as in JSON or a password, unless
 * it is a shell's word that starts with a quote or a reference.
 */
export function partsOfSpelling(spelling: string, isInner = false): TemplatePart[] | undefined {
  const text = spelling.replace(/\r\n?/g, '\n');
  const word = /^(?:'|"(?![[{]+".)|\$\{)/.test(text) && partsOf(text, 'bare', { isWord: true, isInner });
  if (word) return word;
  const quote = /^(['"`])[^]*\1$/.exec(text)?.[1];
  if (quote === "'") return [text.slice(1, -1)];
  return partsOf(quote ? text.slice(1, -1) : text, quote === '"' ? 'double' : 'bare', { isInner });
}

/** The parts of what follows the operator of a reference. */
export function partsOfWord(word: string, quoting: Quoting): TemplatePart[] | undefined {
  if (quoting === 'bare') return partsOfSpelling(word, true);
  return partsOf(quoting === 'double' && /^"[^]*"$/.test(word) ? word.slice(1, -1) : word, quoting, { isInner: true });
}

export interface ShellForm {
  name: string;
  /** `-`, `+` or `?`, with a colon before it where an empty value counts as none. */
  operator?: string;
  word: string;
}

/**
 * Takes a reference's content apart. A name may hold `-`, so an operator with no colon counts only where `isName`
 * does not know the whole, and the longest name that it knows is taken.
 */
export function formOf(content: string, isName: (name: string) => boolean = () => false): ShellForm {
  const split = (at: number, length: number): ShellForm => ({
    name: content.slice(0, at),
    operator: content.slice(at, at + length),
    word: content.slice(at + length),
  });
  if (!content.includes(':-') && isName(content)) return { name: content, word: '' };
  const colon = content.search(/:[-+?]/);
  const head = colon === -1 ? content : content.slice(0, colon);
  if (colon !== -1 && (!/[-+?]/.test(head) || /^[\w.:-]+$/.test(head) || isName(head))) return split(colon, 2);
  const marks = Array.from(head.slice(0, LONGEST_NAME).matchAll(/(?<=.)[-+?]/g), ({ index }) => index);
  const mark = marks.findLast((at) => isName(content.slice(0, at))) ?? marks[0];
  return mark === undefined ? { name: content, word: '' } : split(mark, 1);
}

/** `parts` as text for double quotes. Undefined if a shell might run something in them. */
export function inDoubleQuotes(parts: readonly TemplatePart[], depth = 0): string | undefined {
  const written = parts.map((part) => {
    if (typeof part === 'string') {
      const escaped = part.replace(/["$`]|\\(?=["$`\\nr\n\r}]|$)/g, '\\$&').replaceAll('\r', '\\r');
      return depth > 0 ? escaped.replaceAll('}', '\\}') : escaped;
    }
    if (part.isBare) return `$${part.content}`;
    const { name, operator = '', word } = formOf(part.content);
    const inner = depth < DEEPEST_WRITTEN && !/[$`'"\\[@!(\n\r]/.test(name) && partsOfWord(word, part.quoting);
    const text = inner ? inDoubleQuotes(withoutBare(inner), depth + 1) : undefined;
    // To bash, a single quote opens something even here.
    return text === undefined ? undefined : `\${${name}${operator}${text.includes("'") ? `"${text}"` : text}}`;
  });
  return written.includes(undefined) ? undefined : written.join('');
}

/** `parts` with each bare reference as text, except those that `keeps` wants. */
export function withoutBare(parts: readonly TemplatePart[], keeps?: (name: string) => boolean): TemplatePart[] {
  return parts.map((part) =>
    isWrittenReference(part) && part.isBare && !keeps?.(part.content) ? `$${part.content}` : part,
  );
}
