import type { Format } from '../../types/format';
import { clone } from '../tree/values';
import type * as Edit from './yaml/edit';
import { locator } from './yaml/locate';
import { readSource } from './yaml/read';

const writing = (): typeof Edit => require('./yaml/edit') as typeof Edit;

export const yaml: Format = {
  parse(text) {
    const { root, hasAliases } = readSource(text);
    return hasAliases ? clone(root.value) : root.value;
  },
  locate: (text) => locator(readSource(text)),
  stringify: (data, replacer, spacing) => writing().stringify(data, replacer, spacing),
  edit: (text, changes, options) => writing().edit(text, changes, options),
};
