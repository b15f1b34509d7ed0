// What JSON needs beyond `JSON.parse`: comments, positions, errors that quote nothing, and edits.
export { editJson } from './edit';
export { locateInJson, parseJson } from './syntax';

/** A scalar counts only in the one spelling that `JSON.stringify` gives it. */
export function parsePrintedJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  return typeof value === 'object' || JSON.stringify(value) === text ? value : undefined;
}
