// Valid YAML that does not mean what it looks like. The reader refuses it, and the writer never produces it.

/** Characters that show as nothing or as a space. Joiners and direction marks belong in other scripts, but not in ASCII. */
const HIDDEN = /[\xa0\xad\u2007\u200b\u202f\u2060-\u2064\ufeff]|(?<![^ -~])\p{Cf}+(?![^ -~])/u;
const EVERY_HIDDEN = new RegExp(HIDDEN, 'gu');

/** A name and its separator, except in a URL or a Windows path. */
const ASSIGNMENT = /^[\s\p{Cf}]*[\p{L}_][\p{L}\d_.\p{Cf}-]* *(?:[=：]|:(?!\/\/|\\))/u;
const FALSE_SPACE = /^(?:-|[\p{L}\d_][\p{L}\d_.-]*:)[\xa0\u2000-\u200b\u202f\u2060\u3000\ufeff]/u;
const TYPED = /^(?:[+-]?\d+(?:\.\d+)?|true|false|null)$/;

/** The tags that YAML itself gives a meaning to on an empty value. */
const STANDARD_TAG = /^tag:yaml\.org,2002:(?:str|null|binary|map|seq|set|omap|pairs)$/;

const ODD_SPACE = 'there is an invisible character, such as a no-break or zero-width space';
export const NEEDS_SPACE = 'expected "key: value". A colon needs a space after it';
export const FOLDED = `${NEEDS_SPACE}. If these lines are one text, put >- before them`;
export const HIDDEN_IN_KEY = `${ODD_SPACE}, in this key. Retype it, or use an escape in double quotes`;
export const DISGUISED = `${ODD_SPACE}. Retype the line, or put the value in quotes`;

/** Whether `tag`, with no value after it, is text that starts with `!`, such as a password. */
export function isTextAlone(tag: string | undefined): boolean {
  return tag !== undefined && !STANDARD_TAG.test(tag);
}

export function escapeHidden(quoted: string): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const escapeCharacter = (character: string): string =>
    character.length === 1 ? escape(character) : `\\U${character.codePointAt(0)?.toString(16).padStart(8, '0')}`;
  return quoted.replace(/[\p{Cf}\xa0\u2007\u202f]/gu, escapeCharacter);
}

/** Where the written key has a character that its reader cannot see, or -1. */
export function hiddenIn(key: string): number {
  return /[^ -~]/.test(key) ? key.search(HIDDEN) : -1;
}

/** Whether unquoted `text` would be a key, a list item, a number or a boolean, but for an invisible character. */
export function isDisguised(text: string, mayBeEntry: boolean): boolean {
  if (hiddenIn(text) < 0 && !FALSE_SPACE.test(text)) return false;
  return (mayBeEntry && FALSE_SPACE.test(text)) || TYPED.test(text.replace(EVERY_HIDDEN, '').trim());
}

/** Whether unquoted `text` starts with `name:value` or `name=value`. */
export function startsWithAssignment(text: string): boolean {
  return ASSIGNMENT.test(text);
}

/** Whether unquoted `text` is several such lines, which YAML folds into one string. One, as `nginx:latest`, is a value. */
export function isFoldedAssignments(text: string): boolean {
  if (!text.includes('\n') || !startsWithAssignment(text)) return false;
  for (const [line] of text.slice(text.indexOf('\n')).matchAll(/\S[^\n]*/g))
    if (startsWithAssignment(line)) return true;
  return false;
}
