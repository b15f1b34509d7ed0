/** A value, and how many characters spell it. */
interface IniReading {
  value: string;
  length: number;
  isQuoted: boolean;
}

const STARTS_COMMENT = /^\s*(?:[;#]|$)/;
/** A drive, a share, or `.`, `..`, `~` or `%NAME%` before a folder, with backslashes that are not doubled. */
const WINDOWS_PATH = /(?:^|[;=])(?:[a-z]:\\(?!\\)|\\\\[\w.$?-]+\\(?![\\"])|(?:\.\.?|~|%\w+%)\\\w\w)/i;

/** Where the double quote that opens at `open` is closed, or -1. */
export function closingQuote(text: string, open: number): number {
  for (let at = open + 1; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '"') return at;
  }
  return -1;
}

/** JSON's escapes apply, unless the backslashes are plainly meant as they stand. */
function unescapeQuoted(inner: string): string {
  if (!inner.includes('\\') || WINDOWS_PATH.test(inner)) return inner;
  try {
    return JSON.parse(`"${inner.replaceAll('\t', '\\t').replaceAll('\n', '\\n')}"`) as string;
  } catch {
    return inner.replaceAll('\\"', '"');
  }
}

function readQuoted(text: string): IniReading | undefined {
  // git marks a shell command with a ! before the quotes.
  const open = text.startsWith('!"') ? 1 : 0;
  const quote = text[open];
  if (quote !== '"' && quote !== "'") return undefined;
  let close = quote === '"' ? closingQuote(text, open) : text.indexOf("'", 1);
  if (close === -1) close = text.lastIndexOf(quote);
  if (close === open || !STARTS_COMMENT.test(text.slice(close + 1))) return undefined;
  const inner = text.slice(open + 1, close);
  const value = text.slice(0, open) + (quote === '"' ? unescapeQuoted(inner) : inner);
  return { value, length: close + 1, isQuoted: true };
}

/** A comment starts after white space and outside double quotes. A value may start with `#`, as colours do. */
export function bareLength(text: string, followsBlank: boolean): number {
  if (followsBlank && /^(?:;|#(?![^\s#]))/.test(text)) return 0;
  if (!/[;#]/.test(text)) return text.trimEnd().length;
  let mayBeQuoted = true;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '"' && mayBeQuoted) {
      const close = closingQuote(text, at);
      if (close === -1) mayBeQuoted = false;
      else at = close;
    } else if ((character === ';' || character === '#') && /\s/.test(text.charAt(at - 1))) {
      return text.slice(0, at).trimEnd().length;
    }
  }
  return text.trimEnd().length;
}

/** Reads a value or a name from the start of `text`, which holds no line end. */
export function readValue(text: string, followsBlank = false): IniReading {
  const quoted = readQuoted(text);
  if (quoted) return quoted;
  const length = bareLength(text, followsBlank);
  const bare = text.slice(0, length);
  if (WINDOWS_PATH.test(bare)) return { value: bare, length, isQuoted: false };
  // The two backslashes that start a Windows share are not an escape.
  const escapes = /^\\\\\w/.test(bare) ? /\\([;#])/g : /\\([;#\\])/g;
  return { value: bare.includes('\\') ? bare.replace(escapes, '$1') : bare, length, isQuoted: false };
}
