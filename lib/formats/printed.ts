import type { Format } from '../../types/format';

/** Random bytes of this length are valid UTF-8 about once in a hundred million tries. */
const TOO_LONG_FOR_CHANCE = 32;
const CONTROL = /[^\t\n\r -~\u00a0-\u{10ffff}]/u;

/** Whether `format` may have printed `text`, judged by what holds for any format. */
export function mayBePrinted(text: string, format: Pick<Format, 'stringify'>): boolean {
  if (text.length < TOO_LONG_FOR_CHANCE && CONTROL.test(text)) return false;
  return text === '' || text.endsWith('\n') || !format.stringify({ key: 'value' }).endsWith('\n');
}
