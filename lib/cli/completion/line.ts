// Reads and writes the words of a shell line that is still being typed. Nothing in it is expanded.

export interface TypedLine {
  /** The last one is the word under the cursor, which may be empty. */
  words: string[];
  /** The quote that is still open, if any. */
  quote: string;
}

export function splitLine(line: string): TypedLine {
  const words: string[] = [];
  let [word, quote, isStarted] = ['', '', false];
  for (let at = 0; at < line.length; at++) {
    const character = line.charAt(at);
    if (!quote && /\s/.test(character)) {
      if (isStarted) words.push(word);
      [word, isStarted] = ['', false];
      continue;
    }
    isStarted = true;
    const escapes = character === '\\' && (!quote || (quote === '"' && /[$`"\\]/.test(line.charAt(at + 1))));
    if (escapes) word += line.charAt(++at);
    else if (character === quote) quote = '';
    else if (!quote && `'"`.includes(character)) quote = character;
    else word += character;
  }
  return { words: [...words, word], quote };
}

/** `text` as bash reads it back where `quote` is open. Bash inserts a candidate as it is. */
export function quotedForBash(text: string, quote: string): string {
  if (quote === "'") return text.replaceAll("'", `'\\''`);
  if (quote === '"') return text.replace(/[$`"\\]/g, '\\$&').replaceAll('!', '"\\!"');
  return text.replace(/[^\w:./@+,=\-\P{ASCII}]/gu, '\\$&');
}
