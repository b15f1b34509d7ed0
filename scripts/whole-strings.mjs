// esbuild keeps to `lineLimit` by splitting strings with a backslash. Rollup indents the second half, inside the string.
import { parse, tokTypes } from 'acorn';

/** Joins each split string. What follows it keeps its line and column, so that a source map still fits. */
export function withWholeStrings(code) {
  const split = [];
  const onToken = ({ type, start, end }) =>
    type === tokTypes.string && code.slice(start, end).includes('\n') && split.push([start, end]);
  parse(code, { ecmaVersion: 'latest', allowReturnOutsideFunction: true, onToken });
  return split.reduceRight((text, [start, end]) => {
    const lines = code.slice(start, end).split('\\\n');
    const gap = '\n'.repeat(lines.length - 1) + ' '.repeat(lines.at(-1).length);
    return text.slice(0, start) + lines.join('') + gap + text.slice(end);
  }, code);
}
