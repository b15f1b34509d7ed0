// Finds line starts, blanks and comments round an offset, in a text whose lines all end in LF or CRLF.

function isSpace(character: string | undefined): boolean {
  return character === ' ' || character === '\t';
}

export function beforeSpaces(text: string, offset: number): number {
  let at = offset;
  while (isSpace(text[at - 1])) at--;
  return at;
}

export function afterSpaces(text: string, offset: number): number {
  let at = offset;
  while (isSpace(text[at])) at++;
  return at;
}

export function isFirstOnLine(text: string, offset: number): boolean {
  const at = beforeSpaces(text, offset);
  return at === 0 || text[at - 1] === '\n' || (at === 1 && text[0] === '\ufeff');
}

export function endsLine(text: string, offset: number): boolean {
  const next = text[afterSpaces(text, offset)];
  return next === undefined || next === '\n' || next === '\r';
}

export function endsLineOrComment(text: string, offset: number): boolean {
  return endsLine(text, offset) || text[afterSpaces(text, offset)] === '#';
}

export function lineStart(text: string, offset: number): number {
  const start = offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
  return start === 0 && offset > 0 && text[0] === '\ufeff' ? 1 : start;
}

export function columnOf(text: string, offset: number): number {
  return offset - lineStart(text, offset);
}

export function nextLine(text: string, offset: number): number {
  return text.indexOf('\n', offset) + 1 || text.length;
}

/** The line after `offset` and after the comments that are indented past `column`, and so belong to what is above. */
export function afterInnerComments(text: string, offset: number, column: number): number {
  let line = nextLine(text, offset);
  for (let at = afterSpaces(text, line); text[at] === '#' && at - line > column; at = afterSpaces(text, line)) {
    line = nextLine(text, at);
  }
  return line;
}

/** The start of the line at `offset`, or of the comments that stand directly above it in the same column. */
export function beforeOwnComments(text: string, offset: number): number {
  let line = lineStart(text, offset);
  const column = offset - line;
  while (line > 1) {
    const above = lineStart(text, line - 1);
    if (text[above + column] !== '#' || afterSpaces(text, above) !== above + column) break;
    line = above;
  }
  return line;
}

export function followsBlankLine(text: string, line: number): boolean {
  return line > 1 && endsLine(text, lineStart(text, line - 1));
}
