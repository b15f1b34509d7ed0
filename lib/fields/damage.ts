import type { Advice } from '../../types/advice';
import { ConfigError } from '../errors';
import { parseJsonWithinLimits } from '../tree/budget';

export function damaged(place: string, reason: string, key?: string): ConfigError {
  return new ConfigError('PARSE', `Cannot read ${place}: ${reason}`, { key });
}

export function undecryptable(place: string, reason: string, key?: string, advice?: Advice): ConfigError {
  return new ConfigError('DECRYPT', `Cannot open ${place}: ${reason}`, { key, advice });
}

/** Undefined for text that is not JSON. The parser's own error would quote the text. */
export function tryJson(text: string): unknown {
  try {
    return parseJsonWithinLimits(text);
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    return undefined;
  }
}

export function checkFormat(format: unknown, known: number, place: string): void {
  if (format === known) return;
  const isNewer = typeof format === 'number' && format > known;
  throw damaged(
    place,
    isNewer ? `it has format ${format}, which needs a newer confstack` : 'confstack did not write it',
  );
}
