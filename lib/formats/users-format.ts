import type { Format } from '../../types/format';
import type { Change } from '../../types/tree';
import { ConfigError, syntaxError } from '../errors';
import { applyChanges } from '../tree/diff';

interface ParserError {
  message?: string;
  /** js-yaml, counted from 0. */
  mark?: { line: number; column: number };
  /** yaml, counted from 1. */
  linePos?: { line: number; col: number }[];
}

/** Other parsers quote the text that they failed on, which may be a secret: keep only the words before any quote. */
function withoutContent({ message = 'the format refused it', mark, linePos }: ParserError): ConfigError {
  const reason = (message.split(/[\n"'`]/)[0] as string).replace(/[\s:,]+$/, '') || 'the format refused it';
  const position = mark
    ? { line: mark.line + 1, column: mark.column + 1 }
    : linePos?.[0] && { line: linePos[0].line, column: linePos[0].col };
  return position ? syntaxError(reason, position) : new ConfigError('PARSE', reason);
}

export function parseWith(format: Format, text: string): unknown {
  try {
    return format.parse(text);
  } catch (error) {
    throw error instanceof ConfigError ? error : withoutContent(error ?? {});
  }
}

/** How a format with no `edit` takes changes. `tree` is its own fresh parse, which may carry comments. */
export function rewrite(format: Format, tree: unknown, changes: readonly Change[], spacing: unknown): string {
  return format.stringify(applyChanges(tree, changes), null, spacing);
}
