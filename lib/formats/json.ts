import type { Format } from '../../types/format';
import { syntaxError } from '../errors';
import { applyChanges } from '../tree/diff';
import { isLongInteger, parseJsonKeepingDigits } from '../tree/numbers';

export const json: Format = {
  parse(text) {
    try {
      return parseJsonKeepingDigits(text, isLongInteger);
    } catch {
      throw syntaxError('not valid JSON', { line: 1, column: 1 });
    }
  },
  stringify: (data, replacer?: null, spacing?: number | string) => JSON.stringify(data, replacer ?? null, spacing || 2),
  edit: (text, changes, options) =>
    `${json.stringify(applyChanges(text.trim() ? json.parse(text) : {}, changes), null, options?.spacing)}\n`,
};
