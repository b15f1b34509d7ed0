import type { Format } from '../../types/format';
import { clone } from '../tree/values';
import type * as Edit from './yaml/edit';
import { locator } from './yaml/locate';
import { readSource } from './yaml/read';
import type * as Stringify from './yaml/stringify';

export const yaml: Format = {
  parse(text) {
    const { root, hasAliases } = readSource(text);
    return hasAliases ? clone(root.value) : root.value;
  },
  locate: (text) => locator(readSource(text)),
  stringify: (data, replacer, spacing) =>
    (require('./yaml/stringify') as typeof Stringify).stringify(data, replacer, spacing),
  edit: (text, changes, options) => (require('./yaml/edit') as typeof Edit).edit(text, changes, options),
};
