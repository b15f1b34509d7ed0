const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^(?:export +)?[A-Z_][A-Z\d_]*=/, 'dotenv'],
  [/^(?:---|- |[\w.-]+:(?: |$))/, 'YAML'],
  [/^(?:\[\[?[A-Za-z_][^\],]*\]\]?\s*(?:[#;]|$)|[\w.-]+ *=)/, 'INI or TOML'],
];

/** Advice for a text whose first line of content belongs to another format. */
export function otherFormatHint(text: string): string | undefined {
  const firstLine = /^[ \t]*([^\s#;].{0,200})/m.exec(text)?.[1]?.trimEnd() ?? '';
  if (/^\[(?:true|false|null)\]/.test(firstLine)) return undefined;
  const name = OTHER_FORMATS.find(([pattern]) => pattern.test(firstLine))?.[1];
  return name && `this looks like ${name}, not JSON: set \`format\``;
}

const STRAY_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^[“”„‘’«»]/, 'curly quotes are not JSON: use straight double quotes'],
  [/^```/, 'this is a Markdown fence: remove the lines with backticks'],
  [/^['`]/, 'single quotes are not JSON: use double quotes'],
  [/^[#;] /, 'a comment in JSON starts with //'],
  [/^(?:<{7}|={7}|>{7})/, 'this is a merge conflict marker: resolve the conflict'],
  [/^[^\S \t\r\n]|^[\u200b-\u200d\u2060]/, 'an invisible character, such as a no-break space: use a plain space'],
];

/** Advice for characters that JSON has no use for anywhere. `rest` starts at them. */
export function strayTextHint(rest: string): string | undefined {
  return STRAY_TEXT.find(([pattern]) => pattern.test(rest))?.[1];
}

export function missingValueHint(rest: string): string {
  if (/^(?:true|false|null|none)\b/i.test(rest)) return 'write true, false or null, in lower case';
  if (/^(?:-?Infinity|NaN|undefined)\b/.test(rest)) return 'JSON has no such value: use null or a string';
  if (/^[-+.\d]/.test(rest)) return 'not a JSON number: correct it, or put it in double quotes';
  return /^[,\]}:]/.test(rest) ? 'a value is missing' : 'expected a value: text needs double quotes';
}
