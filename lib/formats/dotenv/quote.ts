const NEEDS_NO_QUOTES = /^[\w@%+=:,./-]*$/;
/** What a shell expands between double quotes, and what either a shell or dotenv takes for an escape there. */
const ACTIVE_IN_DOUBLE_QUOTES = /["$`]|\\(?:[\\nr\n\r]|$)/;

/**
 * `value` as text that a shell would neither run nor expand, within `oldQuote` where that is safe. Backticks are
 * never written: dotenv takes them for quotes, but a shell runs what is between them.
 */
export function quote(value: string, eol: string, oldQuote = ''): string {
  if (!/['"`]/.test(oldQuote) && NEEDS_NO_QUOTES.test(value)) return value;
  const prefersDouble = oldQuote === '"' || /['\r]/.test(value);
  const written =
    prefersDouble && !ACTIVE_IN_DOUBLE_QUOTES.test(value)
      ? `"${value.replaceAll('\r', '\\r')}"`
      : `'${value.replaceAll("'", `'\\''`).replaceAll('\r', `'"\\r"'`)}'`;
  return written.replaceAll('\n', eol);
}
